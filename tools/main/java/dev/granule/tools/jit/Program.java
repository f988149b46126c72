package dev.granule.tools.jit;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import dev.granule.codecache.MachineCode;
import java.lang.classfile.Opcode;
import java.lang.classfile.constantpool.ClassEntry;
import java.lang.classfile.instruction.InvokeInstruction;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/// A Java program that runs in a code cache. Its methods are defined there as calls to them are compiled.
///
/// Any thread may run it. One compiles at a time, under this object's monitor, which guards everything here.
final class Program {
    private final CodeCache cache;
    private final ClassPath classPath;
    private final Hubs hubs;
    private final Map<LoadedMethod, CodeMethod> handles = new HashMap<>();
    private final Map<Faults.Kind, CodeMethod> throwers = new EnumMap<>(Faults.Kind.class);

    /// @throws UnsupportedCodeException if the file, or that of a supertype, is not a sound class file
    Program(CodeCache cache, Path classFile) {
        this.cache = cache;
        classPath = new ClassPath(classFile);
        hubs = new Hubs(cache, this::handle);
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

    CodeMethod thrower(Faults.Kind kind) {
        return throwers.computeIfAbsent(
                kind,
                _ -> cache.defineJava("throw " + kind, 0, _ -> {
                    throw kind.toException();
                }));
    }

    long hubAddress(ClassEntry type) {
        return hubs.address(classPath.load(type));
    }

    LoadedMethod resolve(InvokeInstruction call, LoadedClass caller) {
        if (call.owner().asSymbol().isArray()) {
            throw UnsupportedCodeException.of(call.opcode(), " on an array");
        }
        LoadedClass named = classPath.load(call.owner());
        LoadedClass superclass = caller.superclass();
        // super.m() searches from the caller's present superclass, whichever one it was compiled against.
        boolean isSuperCall = call.opcode() == Opcode.INVOKESPECIAL
                && !call.name().equalsString("<init>")
                && caller.isSubclassOf(named);
        String signature = call.name().stringValue() + call.type().stringValue();
        LoadedMethod method = (isSuperCall && superclass != null ? superclass : named).resolve(signature);
        if (method == null
                || method.isStatic() != (call.opcode() == Opcode.INVOKESTATIC)
                || named.isInterface() != call.isInterface()) {
            throw new UnsupportedCodeException(named + " has no method " + signature + " to fit this call");
        }
        return method;
    }

    private synchronized MachineCode compile(LoadedMethod method) {
        classPath.verify(method.owner());
        return new TemplateCompiler(this, method).compile();
    }
}
