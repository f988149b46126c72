package dev.granule.sampling.hook;

import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;

/// The service that honours `-Dgranule.profile`. It lives above the allocators, which find it by lookup, and only
/// when the property is set.
public interface ProfileStartup {
    /// The system property that names the profile's file.
    String PROPERTY = "granule.profile";

    /// Starts profiling. Called once, while the first allocator is being created; must not use an allocator.
    void start();

    /// Finds the service and starts it. A failure is printed, not thrown: the program matters more than its profile.
    static void run() {
        try {
            ServiceLoader.load(ProfileStartup.class, ProfileStartup.class.getClassLoader())
                    .findFirst()
                    .orElseThrow(() -> new IllegalStateException("Granule's META-INF/services files are missing"))
                    .start();
        } catch (RuntimeException | LinkageError | ServiceConfigurationError e) {
            System.err.println("granule: -D" + PROPERTY + " is ignored: " + e.getMessage());
        }
    }
}
