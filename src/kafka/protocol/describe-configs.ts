import { type ApiCall, WireReader, WireWriter } from "./wire.js";

const TOPIC_RESOURCE = 2;

export interface TopicSetting {
  readonly errorCode: number;
  /** Undefined if the broker does not know the setting. */
  readonly value: string | undefined;
}

/** DescribeConfigs version 2, for one setting of one topic. */
export function topicSettingCall(topic: string, name: string): ApiCall<TopicSetting> {
  const withSynonyms = 0;
  const body = new WireWriter().int32(1).int8(TOPIC_RESOURCE).string(topic).int32(1).string(name).int8(withSynonyms);
  const decode = (payload: Buffer): { answer: TopicSetting; clientSideThrottleTime: number } => {
    const wire = new WireReader(payload);
    const clientSideThrottleTime = wire.int32();
    wire.int32(); // A list of one topic.
    const errorCode = wire.int16();
    wire.string(); // Error message.
    wire.skip(1); // Resource type.
    wire.string(); // Topic.
    const settings = new Map(wire.array(() => readSetting(wire)));
    return { answer: { errorCode, value: settings.get(name) }, clientSideThrottleTime };
  };
  return { apiKey: 32, apiName: "DescribeConfigs", apiVersion: 2, body: body.finish(), decode };
}

function readSetting(wire: WireReader): [name: string, value: string] {
  const setting: [string, string] = [wire.string(), wire.string()];
  wire.skip(3); // Whether it is read-only, its source, and whether it is secret.
  wire.array(() => [wire.string(), wire.string(), wire.skip(1)]); // Synonyms.
  return setting;
}
