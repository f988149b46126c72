package dev.granule.hosts;

import com.example.host.Application;
import dev.granule.MemoryLimitException;
import java.net.URISyntaxException;
import java.nio.file.Path;
import org.agrona.BitUtil;

/// The folders and jars from which the test JVM has what an [Application] needs.
final class Locations {
    static final Path GRANULE = of(MemoryLimitException.class);
    static final Path AGRONA = of(BitUtil.class);
    static final Path APPLICATION = of(Application.class);

    private Locations() {}

    private static Path of(Class<?> type) {
        try {
            return Path.of(
                    type.getProtectionDomain().getCodeSource().getLocation().toURI());
        } catch (URISyntaxException e) {
            throw new AssertionError(e);
        }
    }
}
