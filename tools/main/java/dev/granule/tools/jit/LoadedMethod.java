package dev.granule.tools.jit;

import java.lang.classfile.MethodModel;
import java.lang.constant.ClassDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.reflect.AccessFlag;
import java.util.stream.Collectors;

/// A method as its class declares it.
///
/// @param tableIndex its slot in every vtable below `owner`, or in `owner`'s itables; -1 unless it is virtual
record LoadedMethod(LoadedClass owner, MethodModel model, int tableIndex) {
    static boolean isVirtual(MethodModel model) {
        return !model.flags().has(AccessFlag.STATIC)
                && !model.flags().has(AccessFlag.PRIVATE)
                && !model.methodName().stringValue().startsWith("<");
    }

    String name() {
        return model.methodName().stringValue();
    }

    MethodTypeDesc type() {
        return model.methodTypeSymbol();
    }

    /// The name and descriptor.
    String signature() {
        return name() + model.methodType().stringValue();
    }

    boolean isStatic() {
        return model.flags().has(AccessFlag.STATIC);
    }

    boolean isAbstract() {
        return model.flags().has(AccessFlag.ABSTRACT);
    }

    boolean isVirtual() {
        return tableIndex >= 0;
    }

    /// Whether a method with the same signature in `subclass` overrides this one directly.
    boolean isVisibleTo(LoadedClass subclass) {
        return model.flags().has(AccessFlag.PUBLIC)
                || model.flags().has(AccessFlag.PROTECTED)
                || owner.packageName().equals(subclass.packageName());
    }

    @Override
    public String toString() {
        return type().parameterList().stream()
                .map(ClassDesc::displayName)
                .collect(Collectors.joining(", ", owner + "." + name() + "(", ")"));
    }
}
