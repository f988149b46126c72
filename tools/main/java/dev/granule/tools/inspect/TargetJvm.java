package dev.granule.tools.inspect;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.sun.tools.attach.AgentInitializationException;
import com.sun.tools.attach.AgentLoadException;
import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import dev.granule.tools.cli.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/// Another JVM on this machine, whose MXBeans are called through the Attach API.
record TargetJvm(long pid) {
    private static final int LEAST_JAVA_VERSION = 25;

    /// Calls an operation of `dev.granule:type=beanType`, and returns its bytes or its text in UTF-8.
    ///
    /// @param arguments each a `String`, a `Long` or an `Integer`
    /// @throws BadInputException if the process cannot be reached, or the operation fails
    byte[] call(String beanType, String operation, Object... arguments) throws IOException {
        VirtualMachine jvm = attach();
        try (Mailbox mailbox = Mailbox.open(pid)) {
            requireRecentJava(jvm);
            mailbox.writeRequest(beanType, operation, arguments);
            jvm.loadAgent(mailbox.agentJarInTarget(), mailbox.folderInTarget());
            return mailbox.readAnswer(this::failure);
        } catch (AgentLoadException | AgentInitializationException e) {
            throw new BadInputException("process " + pid + ": it did not load the agent: " + e.getMessage(), e);
        } finally {
            jvm.detach();
        }
    }

    private VirtualMachine attach() {
        if (ProcessHandle.of(pid).isEmpty()) {
            throw failure("there is no such process; jps lists the running JVMs");
        }
        try {
            // Attaching sends SIGQUIT, which ends most programs that are not a JVM.
            if (!isJvm()) {
                throw failure("it is not a JVM; jps lists the running ones");
            }
            return VirtualMachine.attach(Long.toString(pid));
        } catch (AttachNotSupportedException | IOException e) {
            throw new BadInputException("process " + pid + ": cannot attach, as this user or at all: " + e, e);
        }
    }

    private boolean isJvm() throws IOException {
        Path maps = Path.of("/proc", Long.toString(pid), "maps");
        if (!Files.exists(maps)) {
            return VirtualMachine.list().stream().anyMatch(jvm -> jvm.id().equals(Long.toString(pid)));
        }
        try (Stream<String> mappings = Files.lines(maps, ISO_8859_1)) {
            return mappings.anyMatch(mapping -> mapping.contains("/libjvm.so"));
        }
    }

    private void requireRecentJava(VirtualMachine jvm) throws IOException {
        String version = jvm.getSystemProperties().getProperty("java.specification.version", "0");
        if (Double.parseDouble(version) < LEAST_JAVA_VERSION) {
            throw failure("it runs Java " + version + ", so it does not use Granule");
        }
    }

    private BadInputException failure(String cause) {
        return new BadInputException("process " + pid + ": " + cause);
    }
}
