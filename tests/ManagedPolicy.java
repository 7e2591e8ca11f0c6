import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Rules such as managed services have, for topics whose names start with "managed-". */
public class ManagedPolicy implements CreateTopicPolicy {
    public void validate(RequestMetadata request) {
        if (!request.topic().startsWith("managed-")) return;
        Map<String, String> configs = request.configs();
        if (Long.parseLong(configs.getOrDefault("max.message.bytes", "0")) > 8 << 20)
            throw new PolicyViolationException("max.message.bytes is at most 8 MiB");
        if (Long.parseLong(configs.getOrDefault("segment.ms", "14400000")) < 14400000)
            throw new PolicyViolationException("segment.ms is at least 4 hours");
        if (configs.containsKey("segment.bytes"))
            throw new PolicyViolationException("segment.bytes cannot be set");
        if (request.topic().startsWith("managed-strictly-") && "-1".equals(configs.get("retention.ms")))
            throw new PolicyViolationException("nothing is kept for ever");
    }

    public void configure(Map<String, ?> configs) {}

    public void close() {}
}
