import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses what managed clusters refuse, for the topics whose names start with "managed". */
public class ManagedTopicPolicy implements CreateTopicPolicy {
    private static final int MAX_MESSAGE_BYTES = 1048588;

    @Override
    public void validate(RequestMetadata request) {
        if (!request.topic().startsWith("managed")) {
            return;
        }
        String size = request.configs().get("max.message.bytes");
        int cap = request.topic().startsWith("managed-roomy") ? 8 << 20 : MAX_MESSAGE_BYTES;
        if (size != null && Integer.parseInt(size) > cap) {
            throw new PolicyViolationException("max.message.bytes is over the cap");
        }
        if (request.configs().containsKey("segment.ms")) {
            throw new PolicyViolationException("segment.ms may not be set");
        }
    }

    @Override
    public void configure(Map<String, ?> settings) {}

    @Override
    public void close() {}
}
