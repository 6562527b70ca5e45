import { randomBytes } from "node:crypto";
import { inject } from "vitest";

export interface SharedServices {
  brokers: string[];
  redisUrl: string;
}

declare module "vitest" {
  interface ProvidedContext {
    services?: SharedServices;
  }
}

/** The Kafka and Redis that all test files share. Use `uniqueName` on them, and never stop or flush them. */
export function sharedServices(): SharedServices {
  const services = inject("services");
  if (!services) throw new Error("Only files named *.services.test.ts get the shared Kafka and Redis.");
  return services;
}

/** A topic prefix, job id or key that no other test uses. */
export function uniqueName(label: string): string {
  return `${label}-${randomBytes(5).toString("hex")}`;
}
