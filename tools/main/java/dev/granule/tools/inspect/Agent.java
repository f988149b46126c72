package dev.granule.tools.inspect;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.ObjectInputFilter;
import java.io.ObjectInputStream;
import java.lang.instrument.Instrumentation;
import java.lang.management.ManagementFactory;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.RuntimeMBeanException;

/// Runs inside the inspected JVM: makes one call to one of Granule's MXBeans.
///
/// Request and answer are files in a private folder, because JMX's own connector would open a port. This class is all
/// that the other JVM loads, so it must use nothing but the JDK, and have no nested classes. It changes no class.
public final class Agent {
    /// Four serialized values: the bean's type, the operation, its arguments, and their type names.
    static final String REQUEST = "request";

    /// What the operation returned: bytes, text in UTF-8, or nothing.
    static final String ANSWER = "answer";

    /// Why there is no answer, in UTF-8.
    static final String FAILURE = "failure";

    private static final String PLAIN_VALUES =
            "java.lang.String;java.lang.Number;java.lang.Long;java.lang.Integer;" + "java.lang.Object;!*";

    private Agent() {}

    public static void agentmain(String folderName, Instrumentation instrumentation) throws IOException {
        Path folder = Path.of(folderName);
        try {
            Files.write(folder.resolve(ANSWER), call(folder.resolve(REQUEST), instrumentation));
        } catch (Exception e) {
            Throwable cause = e;
            if (e instanceof InvocationTargetException || (hasJmx() && e instanceof RuntimeMBeanException)) {
                cause = Objects.requireNonNullElse(e.getCause(), e);
            }
            String message = Objects.requireNonNullElse(cause.getMessage(), cause.toString());
            Files.write(folder.resolve(FAILURE), message.getBytes(UTF_8));
        }
    }

    /// It names none of JMX's exceptions, or this class would not load in a runtime without that module.
    private static byte[] call(Path request, Instrumentation instrumentation) throws Exception {
        try (ObjectInputStream in = new ObjectInputStream(Files.newInputStream(request))) {
            in.setObjectInputFilter(ObjectInputFilter.Config.createFilter(PLAIN_VALUES));
            findMonitoring(instrumentation).getMethod("register").invoke(null);
            ObjectName bean = new ObjectName("dev.granule:type=" + in.readObject());
            MBeanServer server = ManagementFactory.getPlatformMBeanServer();
            Object result = server.invoke(
                    bean, (String) in.readObject(), (Object[]) in.readObject(), (String[]) in.readObject());
            return result instanceof byte[] bytes
                    ? bytes
                    : Objects.toString(result, "").getBytes(UTF_8);
        }
    }

    private static boolean hasJmx() {
        return ModuleLayer.boot().findModule("java.management").isPresent();
    }

    /// The program may have Granule in any class loader, or may not have used it yet.
    private static Class<?> findMonitoring(Instrumentation instrumentation) {
        ClassLoader loader = ClassLoader.getSystemClassLoader();
        for (Class<?> loaded : instrumentation.getAllLoadedClasses()) {
            if (loaded.getName().startsWith("dev.granule.") && !loaded.getName().startsWith("dev.granule.tools.")) {
                loader = loaded.getClassLoader();
                break;
            }
        }
        try {
            return Class.forName("dev.granule.monitoring.Monitoring", true, loader);
        } catch (ClassNotFoundException e) {
            throw new IllegalStateException("it does not use Granule", e);
        }
    }
}
