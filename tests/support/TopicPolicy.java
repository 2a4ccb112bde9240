import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses topics as hosted brokers do. The start of a topic's name chooses the rule. */
public class TopicPolicy implements CreateTopicPolicy {
    public void validate(RequestMetadata request) {
        String topic = request.topic(), size = request.configs().get("max.message.bytes");
        if (topic.startsWith("capped") && size != null && Long.parseLong(size) > 8388608) {
            throw new PolicyViolationException("This plan allows records of 8388608 bytes");
        }
        if (topic.startsWith("fixed") && !request.configs().isEmpty()) {
            throw new PolicyViolationException("This plan allows no topic settings");
        }
        if (topic.startsWith("refused")) {
            throw new PolicyViolationException("Ask the platform team for topics");
        }
    }

    public void configure(Map<String, ?> settings) {}

    public void close() {}
}
