package dev.granule.monitoring;

/// Puts Granule's MXBeans in the platform MBean server, for JConsole and the like. Thread-safe.
///
/// | Name | Interface |
/// |---|---|
/// | `dev.granule:type=Spaces` | [SpacesMXBean] |
/// | `dev.granule:type=CodeHeaps` | [CodeHeapsMXBean] |
/// | `dev.granule:type=Profiler` | [ProfilerMXBean] |
///
/// The beans cost nothing until they are called, and open no port. `granule inspect` registers them by itself.
public final class Monitoring {
    private static final String SPACES = "dev.granule:type=Spaces";
    private static final String CODE_HEAPS = "dev.granule:type=CodeHeaps";
    private static final String PROFILER = "dev.granule:type=Profiler";

    private Monitoring() {}

    /// Registers the beans that are not registered yet. Where several class loaders each have a copy of Granule,
    /// the names go to the first that asks.
    ///
    /// @throws IllegalStateException if the server refuses a bean
    /// @throws UnsupportedOperationException if the runtime lacks the module `java.management`
    public static void register() {
        if (!hasJmx()) {
            throw new UnsupportedOperationException(
                    "JMX needs the module java.management: add it with --add-modules, to java or to jlink");
        }
        Beans.register(SPACES, new SpacesMonitor());
        Beans.register(CODE_HEAPS, new CodeHeapsMonitor());
        Beans.register(PROFILER, new ProfilerMonitor());
    }

    /// Removes the beans that this copy of Granule registered, which otherwise keep its class loader alive.
    ///
    /// @throws IllegalStateException if the server refuses
    public static void unregister() {
        if (hasJmx()) {
            Beans.unregister(SPACES);
            Beans.unregister(CODE_HEAPS);
            Beans.unregister(PROFILER);
        }
    }

    private static boolean hasJmx() {
        return ModuleLayer.boot().findModule("java.management").isPresent();
    }
}
