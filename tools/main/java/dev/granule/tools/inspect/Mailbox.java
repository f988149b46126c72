package dev.granule.tools.inspect;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.ObjectOutputStream;
import java.lang.invoke.MethodType;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;

/// The private folder through which one call passes to the [Agent] and back. Closing deletes it.
///
/// On Linux it lies in the other process's `/tmp` and belongs to that process's user, so a JVM in a container or under
/// another account can be inspected by root.
final class Mailbox implements AutoCloseable {
    private static final String AGENT_JAR = "agent.jar";

    private final Path folder;
    private final Path folderInTarget;
    private final UserPrincipal targetUser;

    private Mailbox(Path folder, Path folderInTarget, UserPrincipal targetUser) {
        this.folder = folder;
        this.folderInTarget = folderInTarget;
        this.targetUser = targetUser;
    }

    static Mailbox open(long pid) throws IOException {
        Path process = Path.of("/proc", Long.toString(pid));
        if (Files.isWritable(process.resolve("root/tmp"))) {
            UserPrincipal user = Files.getOwner(process);
            Path folder = Files.createTempDirectory(process.resolve("root/tmp"), "granule");
            return new Mailbox(folder, Path.of("/tmp").resolve(folder.getFileName()), user);
        }
        Path folder = Files.createTempDirectory("granule").toAbsolutePath();
        return new Mailbox(folder, folder, Files.getOwner(folder));
    }

    String folderInTarget() {
        return folderInTarget.toString();
    }

    String agentJarInTarget() {
        return folderInTarget.resolve(AGENT_JAR).toString();
    }

    void writeRequest(String beanType, String operation, Object[] arguments) throws IOException {
        try (ObjectOutputStream out = new ObjectOutputStream(Files.newOutputStream(folder.resolve(Agent.REQUEST)))) {
            out.writeObject(beanType);
            out.writeObject(operation);
            out.writeObject(arguments);
            out.writeObject(Arrays.stream(arguments).map(Mailbox::typeName).toArray(String[]::new));
        }
        writeAgentJar();
        // The folder goes last: from then on the other user can change what its names stand for.
        for (Path path : List.of(folder.resolve(Agent.REQUEST), folder.resolve(AGENT_JAR), folder)) {
            Files.setOwner(path, targetUser);
        }
    }

    byte[] readAnswer(Function<String, RuntimeException> failure) throws IOException {
        if (Files.exists(folder.resolve(Agent.FAILURE))) {
            throw failure.apply(new String(read(Agent.FAILURE), UTF_8));
        }
        return read(Agent.ANSWER);
    }

    @Override
    public void close() throws IOException {
        for (String name : List.of(Agent.REQUEST, Agent.ANSWER, Agent.FAILURE, AGENT_JAR)) {
            Files.deleteIfExists(folder.resolve(name));
        }
        Files.delete(folder);
    }

    private byte[] read(String name) throws IOException {
        try (InputStream in = Files.newInputStream(folder.resolve(name), LinkOption.NOFOLLOW_LINKS)) {
            return in.readAllBytes();
        }
    }

    /// The tools jar itself would put all of its dependencies on the other JVM's class path.
    private void writeAgentJar() throws IOException {
        Manifest manifest = new Manifest();
        manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
        manifest.getMainAttributes().putValue("Agent-Class", Agent.class.getName());
        String entry = Agent.class.getName().replace('.', '/') + ".class";
        try (JarOutputStream jar = new JarOutputStream(Files.newOutputStream(folder.resolve(AGENT_JAR)), manifest);
                InputStream code = Objects.requireNonNull(Agent.class.getResourceAsStream("/" + entry))) {
            jar.putNextEntry(new JarEntry(entry));
            code.transferTo(jar);
        }
    }

    private static String typeName(Object argument) {
        return MethodType.methodType(argument.getClass()).unwrap().returnType().getName();
    }
}
