package dev.granule.tools.jit;

import dev.granule.codecache.CodeCache;
import dev.granule.codecache.CodeMethod;
import dev.granule.tools.jit.LoadedClass.LoadedMethod;
import java.lang.classfile.Opcode;
import java.lang.classfile.constantpool.ClassEntry;
import java.lang.classfile.instruction.InvokeInstruction;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Function;

/// Turns the names in a method's bytecode into the methods and addresses that its machine code uses. For one thread at
/// a time.
final class Linkage {
    private final CodeCache cache;
    private final ClassPath classPath;
    private final Function<LoadedMethod, CodeMethod> handles;
    private final Hubs hubs;
    private final Map<Faults.Kind, CodeMethod> throwers = new EnumMap<>(Faults.Kind.class);

    Linkage(CodeCache cache, ClassPath classPath, Function<LoadedMethod, CodeMethod> handles) {
        this.cache = cache;
        this.classPath = classPath;
        this.handles = handles;
        this.hubs = new Hubs(cache, handles);
    }

    CodeMethod handle(LoadedMethod method) {
        return handles.apply(method);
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
}
