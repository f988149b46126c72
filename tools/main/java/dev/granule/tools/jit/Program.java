package dev.granule.tools.jit;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.MachineCode;
import dev.granule.tools.jit.LoadedClass.LoadedMethod;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/// A Java program that runs in a code cache. Its methods are defined there as calls to them are compiled.
///
/// Any thread may run it. One compiles at a time, under this object's monitor, which guards everything here.
final class Program {
    private final CodeCache cache;
    private final ClassPath classPath;
    private final Linkage linkage;
    private final Map<LoadedMethod, CodeMethod> handles = new HashMap<>();

    /// @throws UnsupportedCodeException if the file, or that of a supertype, is not a sound class file
    Program(CodeCache cache, Path classFile) {
        this.cache = cache;
        classPath = new ClassPath(classFile);
        linkage = new Linkage(cache, classPath, this::handle);
    }

    /// The static methods of the class in the file.
    List<LoadedMethod> entryPoints() {
        return classPath.first().methods().stream()
                .filter(method -> method.isStatic() && !method.name().startsWith("<"))
                .toList();
    }

    synchronized CodeMethod handle(LoadedMethod method) {
        return handles.computeIfAbsent(method, _ -> cache.define(method.toString(), (_, _) -> compile(method)));
    }

    private synchronized MachineCode compile(LoadedMethod method) {
        classPath.verify(method.owner());
        return new TemplateCompiler(linkage, method).compile();
    }
}
