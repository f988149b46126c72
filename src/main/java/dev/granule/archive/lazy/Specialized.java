package dev.granule.archive.lazy;

import static java.lang.constant.ConstantDescs.BSM_CLASS_DATA;
import static java.lang.constant.ConstantDescs.DEFAULT_NAME;
import static java.lang.constant.ConstantDescs.INIT_NAME;
import static java.lang.invoke.MethodType.methodType;

import java.lang.classfile.ClassFile;
import java.lang.classfile.TypeKind;
import java.lang.constant.ClassDesc;
import java.lang.constant.DynamicConstantDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import org.jspecify.annotations.Nullable;

/// Generates a subclass of [LazyList], [ListCursor] or [LazyMap] whose `reader()` returns a constant.
///
/// The JIT keeps one profile for each method. In a program with several kinds of view, the shared `get` would call an
/// unknown reader, and each view would be allocated. With a class of its own for each kind, the caller's profile tells
/// the reader.
final class Specialized {
    private static final String READER = "reader";

    private Specialized() {}

    /// The one constructor of `base`, or that of a new subclass, as a handle that returns `Object`.
    ///
    /// @param reader the constant; null for the class itself
    static MethodHandle constructor(Class<?> base, @Nullable Object reader) {
        MethodType parameters = methodType(void.class, base.getDeclaredConstructors()[0].getParameterTypes());
        try {
            MethodHandles.Lookup lookup = MethodHandles.lookup();
            Class<?> type = base;
            if (reader != null) {
                lookup = lookup.defineHiddenClassWithClassData(subclass(base, parameters), reader, true);
                type = lookup.lookupClass();
            }
            return lookup.findConstructor(type, parameters).asType(parameters.changeReturnType(Object.class));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(base.getName(), e);
        }
    }

    private static byte[] subclass(Class<?> base, MethodType parameters) throws NoSuchMethodException {
        ClassDesc superclass = ClassDesc.of(base.getName());
        ClassDesc reader =
                ClassDesc.of(base.getDeclaredMethod(READER).getReturnType().getName());
        MethodTypeDesc constructor = MethodTypeDesc.ofDescriptor(parameters.descriptorString());
        return ClassFile.of()
                .build(
                        superclass.nested("Specialized"),
                        type -> type.withFlags(ClassFile.ACC_FINAL | ClassFile.ACC_SYNTHETIC)
                                .withSuperclass(superclass)
                                .withMethodBody(INIT_NAME, constructor, 0, code -> {
                                    code.aload(0);
                                    for (int i = 0; i < parameters.parameterCount(); i++) {
                                        code.loadLocal(
                                                TypeKind.from(parameters.parameterType(i)), code.parameterSlot(i));
                                    }
                                    code.invokespecial(superclass, INIT_NAME, constructor)
                                            .return_();
                                })
                                .withMethodBody(
                                        READER,
                                        MethodTypeDesc.of(reader),
                                        0,
                                        code -> code.ldc(DynamicConstantDesc.ofNamed(
                                                        BSM_CLASS_DATA, DEFAULT_NAME, reader))
                                                .areturn()));
    }
}
