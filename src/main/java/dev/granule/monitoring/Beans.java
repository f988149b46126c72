package dev.granule.monitoring;

import java.lang.management.ManagementFactory;
import java.util.Objects;
import javax.management.InstanceAlreadyExistsException;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;

/// The calls to the MBean server. They are kept out of `Monitoring`, so that it loads without `java.management`.
final class Beans {
    private Beans() {}

    static void register(String name, Object bean) {
        try {
            ManagementFactory.getPlatformMBeanServer().registerMBean(bean, new ObjectName(name));
        } catch (InstanceAlreadyExistsException registered) {
            // The bean that is there keeps its state, such as a snapshot.
        } catch (JMException e) {
            throw new IllegalStateException("cannot register " + name, e);
        }
    }

    static void unregister(String name) {
        MBeanServer server = ManagementFactory.getPlatformMBeanServer();
        try {
            ObjectName bean = new ObjectName(name);
            if (Objects.equals(server.getClassLoaderFor(bean), Beans.class.getClassLoader())) {
                server.unregisterMBean(bean);
            }
        } catch (InstanceNotFoundException absent) {
            // There is nothing to remove.
        } catch (JMException e) {
            throw new IllegalStateException("cannot unregister " + name, e);
        }
    }
}
