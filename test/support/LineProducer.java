import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Kafka's own producer, driven by lines of "step TAB argument" on standard input. */
public class LineProducer {
  public static void main(String[] args) throws Exception {
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    KafkaProducer<String, String> producer = null;
    String topic = null;
    for (String line; (line = input.readLine()) != null; ) {
      String[] step = line.split("\t", 2);
      switch (step[0]) {
        case "topic" -> topic = step[1];
        case "plain" -> producer = connect(args[0], step[1], null);
        case "transactional" -> producer = connect(args[0], step[1], topic);
        case "send" -> producer.send(new ProducerRecord<>(topic, 0, null, step[1]), (sent, error) -> haltOn(error));
        case "flush" -> producer.flush();
        case "begin" -> producer.beginTransaction();
        case "commit" -> producer.commitTransaction();
        case "abort" -> producer.abortTransaction();
        default -> throw new IllegalArgumentException(line);
      }
    }
    // Closing the producers would abort the transactions that are meant to stay open.
    Runtime.getRuntime().halt(0);
  }

  static KafkaProducer<String, String> connect(String brokers, String codec, String transactionalId) {
    var settings = new HashMap<String, Object>(Map.of(
        "bootstrap.servers", brokers,
        "compression.type", codec,
        "batch.size", 500_000,
        "linger.ms", 1_000,
        "transaction.timeout.ms", 900_000));
    if (transactionalId != null) settings.put("transactional.id", transactionalId);
    var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    if (transactionalId != null) producer.initTransactions();
    return producer;
  }

  static void haltOn(Exception error) {
    if (error == null) return;
    error.printStackTrace();
    Runtime.getRuntime().halt(1);
  }
}
