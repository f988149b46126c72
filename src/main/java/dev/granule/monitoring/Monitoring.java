package dev.granule.monitoring;

import java.lang.management.ManagementFactory;
import java.util.Objects;
import javax.management.InstanceAlreadyExistsException;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;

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
    public static void register() {
        register(SPACES, new SpacesMonitor());
        register(CODE_HEAPS, new CodeHeapsMonitor());
        register(PROFILER, new ProfilerMonitor());
    }

    /// Removes the beans that this copy of Granule registered, which otherwise keep its class loader alive.
    ///
    /// @throws IllegalStateException if the server refuses
    public static void unregister() {
        unregister(SPACES);
        unregister(CODE_HEAPS);
        unregister(PROFILER);
    }

    private static void register(String name, Object bean) {
        try {
            ManagementFactory.getPlatformMBeanServer().registerMBean(bean, new ObjectName(name));
        } catch (InstanceAlreadyExistsException registered) {
            // The bean that is there keeps its state, such as a snapshot.
        } catch (JMException e) {
            throw new IllegalStateException("cannot register " + name, e);
        }
    }

    private static void unregister(String name) {
        MBeanServer server = ManagementFactory.getPlatformMBeanServer();
        try {
            ObjectName bean = new ObjectName(name);
            if (Objects.equals(server.getClassLoaderFor(bean), Monitoring.class.getClassLoader())) {
                server.unregisterMBean(bean);
            }
        } catch (InstanceNotFoundException absent) {
            // There is nothing to remove.
        } catch (JMException e) {
            throw new IllegalStateException("cannot unregister " + name, e);
        }
    }
}
