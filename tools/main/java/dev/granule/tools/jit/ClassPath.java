package dev.granule.tools.jit;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassHierarchyResolver.ClassHierarchyInfo;
import java.lang.classfile.ClassModel;
import java.lang.classfile.constantpool.ClassEntry;
import java.lang.classfile.constantpool.PoolEntry;
import java.lang.classfile.constantpool.Utf8Entry;
import java.lang.constant.ClassDesc;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/// Reads a program's classes on demand: from the JDK, or else from the folder tree of its first class file. For one
/// thread at a time.
///
/// The templates trust the bytecode, so a class of the program is verified before any of it is compiled.
final class ClassPath {
    private static final int MAGIC = 0xCAFEBABE;
    private static final int MAX_FILE_BYTES = 64 << 20;
    private static final int MAX_DEPTH = 256;

    private final Map<String, LoadedClass> classes = new HashMap<>();
    private final Set<String> loading = new HashSet<>();
    private final Set<LoadedClass> trusted = new HashSet<>();
    private final Path root;
    private final LoadedClass first;

    ClassPath(Path classFile) {
        ClassModel model = parse(read(classFile), "");
        String name = model.thisClass().asInternalName();
        if (name.startsWith("java/")) {
            throw new UnsupportedCodeException("the packages under java. belong to the JDK");
        }
        Path folder = classFile.toAbsolutePath().normalize().resolve("..");
        root = folder.resolve("../".repeat(name.split("/", -1).length - 1)).normalize();
        first = define(name, model);
    }

    /// The class in the file that this was created with.
    LoadedClass first() {
        return first;
    }

    LoadedClass load(ClassEntry entry) {
        return load(entry.asInternalName());
    }

    void verify(LoadedClass type) {
        if (trusted.contains(type)) {
            return;
        }
        List<VerifyError> errors = ClassFile.of(ClassFile.ClassHierarchyResolverOption.of(this::describe))
                .verify(type.model());
        if (!errors.isEmpty()) {
            throw new UnsupportedCodeException(
                    type + " fails verification: " + errors.getFirst().getMessage());
        }
        trusted.add(type);
    }

    private LoadedClass load(String name) {
        LoadedClass known = classes.get(name);
        if (known != null) {
            return known;
        }
        if (name.startsWith("[") || name.startsWith("/") || name.contains(".") || name.contains("\0")) {
            throw new UnsupportedCodeException(name + " is not the name of a class");
        }
        byte[] platformBytes = readFromJdk(name);
        if (platformBytes != null) {
            LoadedClass type = define(name, parse(platformBytes, name + ": "));
            trusted.add(type);
            return type;
        }
        Path file = root.resolve(name + ".class");
        if (!Files.isRegularFile(file)) {
            throw new UnsupportedCodeException("class " + name.replace('/', '.') + " is not at " + file);
        }
        return define(name, parse(read(file), file + ": "));
    }

    private LoadedClass define(String name, ClassModel model) {
        if (!model.thisClass().asInternalName().equals(name)) {
            throw new UnsupportedCodeException(
                    "the file for " + name + " holds " + model.thisClass().asInternalName());
        }
        if (loading.size() == MAX_DEPTH || !loading.add(name)) {
            throw new UnsupportedCodeException(
                    name + " inherits from itself, or through more than " + MAX_DEPTH + " types");
        }
        try {
            LoadedClass superclass = model.superclass().map(this::load).orElse(null);
            List<LoadedClass> interfaces =
                    model.interfaces().stream().map(this::load).toList();
            checkSupertypes(name, superclass, interfaces);
            LoadedClass type = new LoadedClass(classes.size() + 1, model, superclass, interfaces);
            classes.put(name, type);
            return type;
        } finally {
            loading.remove(name);
        }
    }

    /// Table indices hold only in a hierarchy that the JVM would link.
    private static void checkSupertypes(String name, @Nullable LoadedClass superclass, List<LoadedClass> interfaces) {
        boolean hasBase = superclass == null ? name.equals("java/lang/Object") : !superclass.isInterface();
        if (!hasBase || !interfaces.stream().allMatch(LoadedClass::isInterface)) {
            throw new UnsupportedCodeException(name + " does not match its supertypes; recompile it");
        }
    }

    private ClassHierarchyInfo describe(ClassDesc descriptor) {
        String text = descriptor.descriptorString();
        LoadedClass type = load(text.substring(1, text.length() - 1));
        return type.isInterface()
                ? ClassHierarchyInfo.ofInterface()
                : ClassHierarchyInfo.ofClass(
                        type.model().superclass().map(ClassEntry::asSymbol).orElse(null));
    }

    /// The parser is lazy. Reading every part now keeps its complaints about a damaged file in this one place.
    private static ClassModel parse(byte[] bytes, String place) {
        if (bytes.length < Integer.BYTES || ByteBuffer.wrap(bytes).getInt() != MAGIC) {
            throw new UnsupportedCodeException(place + "not a class file; give what javac wrote, such as Fib.class");
        }
        try {
            ClassModel model = ClassFile.of().parse(bytes);
            for (PoolEntry entry : model.constantPool()) {
                var _ = entry instanceof Utf8Entry text ? text.stringValue() : "";
            }
            var _ = model.thisClass().asSymbol();
            var _ = model.superclass();
            var _ = model.interfaces();
            var _ = model.attributes();
            model.methods().forEach(method -> {
                var _ = method.methodName().stringValue()
                        + method.methodTypeSymbol()
                        + method.flags().flags();
                method.code().ifPresent(code -> code.forEach(_ -> {}));
            });
            return model;
        } catch (RuntimeException damage) {
            throw new UnsupportedCodeException(place + "cannot read the class file: " + damage.getMessage(), damage);
        }
    }

    private static byte[] read(Path file) {
        if (Files.isDirectory(file)) {
            throw new UnsupportedCodeException("it is a folder, not a class file");
        }
        try (InputStream in = Files.newInputStream(file)) {
            byte[] bytes = in.readNBytes(MAX_FILE_BYTES + 1);
            if (bytes.length > MAX_FILE_BYTES) {
                throw new UnsupportedCodeException(file + " is larger than 64 MiB, the limit for a class file");
            }
            return bytes;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static byte @Nullable [] readFromJdk(String name) {
        try (InputStream in = ClassLoader.getPlatformClassLoader().getResourceAsStream(name + ".class")) {
            return in == null ? null : in.readAllBytes();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
