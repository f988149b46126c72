package dev.granule.archive.view;

import static java.lang.constant.ConstantDescs.BSM_CLASS_DATA_AT;
import static java.lang.constant.ConstantDescs.CD_MethodHandle;
import static java.lang.constant.ConstantDescs.CD_Object;
import static java.lang.constant.ConstantDescs.CD_String;
import static java.lang.constant.ConstantDescs.CD_boolean;
import static java.lang.constant.ConstantDescs.CD_int;
import static java.lang.constant.ConstantDescs.CD_long;
import static java.lang.constant.ConstantDescs.DEFAULT_NAME;
import static java.lang.constant.ConstantDescs.INIT_NAME;
import static java.lang.constant.ConstantDescs.MTD_void;
import static java.lang.invoke.MethodType.methodType;

import dev.granule.archive.format.Image;
import dev.granule.archive.format.Portion;
import dev.granule.archive.format.Slot;
import dev.granule.archive.format.ValueText;
import dev.granule.archive.reflect.Bits;
import java.lang.classfile.ClassBuilder;
import java.lang.classfile.ClassFile;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.Label;
import java.lang.classfile.Opcode;
import java.lang.classfile.TypeKind;
import java.lang.constant.ClassDesc;
import java.lang.constant.DynamicConstantDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;

/// Generates the class that implements a view's interface.
///
/// The class lives beside the interface, where it can see nothing of this library. So it has three untyped fields, and
/// each of its methods passes them to a method handle, which is a constant that the JIT inlines:
///
/// ```text
/// final class Person$View implements Person {
///     final Object image;  final Object places;  final long offset;
///     public long id() { return (long) HANDLE_3.invokeExact(image, places, offset); }
///     public int age() { return HANDLE_4.invokeExact(...) ? (int) HANDLE_5.invokeExact(...) : Person.super.age(); }
/// }
/// ```
final class ViewClass {
    private static final String FACTORY = "of";
    private static final List<String> FIELD_NAMES = List.of("image", "places", "offset");
    private static final List<Class<?>> FIELD_TYPES = List.of(Object.class, Object.class, long.class);

    private final ClassDesc self;
    private final ClassDesc view;

    /// The class data.
    private final List<MethodHandle> handles = new ArrayList<>();

    private ViewClass(ClassDesc self, ClassDesc view) {
        this.self = self;
        this.view = view;
    }

    /// Returns the constructor, which takes the image, the [places][Accessor.Places] and the offset.
    static MethodHandle define(Class<?> view, List<Method> methods, List<Accessor> accessors) {
        try {
            MethodHandles.Lookup host = ViewHost.beside(view);
            ViewClass generator =
                    new ViewClass(ClassDesc.of(host.lookupClass().getName() + "$View"), descriptorOf(view));
            byte[] bytes = generator.generate(methods, accessors);
            MethodHandles.Lookup defined =
                    host.defineHiddenClassWithClassData(bytes, List.copyOf(generator.handles), true);
            return defined.findStatic(defined.lookupClass(), FACTORY, methodType(Object.class, FIELD_TYPES));
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }

    static String show(Image image, long offset) {
        Portion portion = offset < image.closed().offset() ? image.open() : image.closed();
        return ValueText.of(image, portion.address() + offset - portion.offset(), () -> null);
    }

    private byte[] generate(List<Method> methods, List<Accessor> accessors) throws ReflectiveOperationException {
        MethodType read = methodType(long.class, Image.class, Accessor.Places.class, long.class);
        MethodHandles.Lookup lookup = MethodHandles.lookup();
        MethodHandle bits = lookup.findVirtual(Accessor.class, "bits", read);
        MethodHandle value = lookup.findVirtual(Accessor.class, "value", read.changeReturnType(Object.class));
        MethodHandle isPresent = lookup.findVirtual(Accessor.class, "isPresent", read.changeReturnType(boolean.class));
        MethodHandle show =
                lookup.findStatic(ViewClass.class, "show", methodType(String.class, Image.class, long.class));
        return ClassFile.of().build(self, type -> {
            type.withFlags(ClassFile.ACC_FINAL | ClassFile.ACC_SYNTHETIC).withInterfaceSymbols(view);
            addState(type);
            addIdentity(type);
            type.withMethodBody(
                    "toString",
                    MethodTypeDesc.of(CD_String),
                    ClassFile.ACC_PUBLIC,
                    code -> call(code, MethodHandles.dropArguments(show, 1, Object.class))
                            .areturn());
            for (int i = 0; i < methods.size(); i++) {
                Accessor accessor = accessors.get(i);
                MethodHandle reading = accessor.slot() == Slot.POINTER
                        ? value.bindTo(accessor)
                        : MethodHandles.filterReturnValue(bits.bindTo(accessor), Bits.fromBits(accessor.slot()));
                addAccessor(type, methods.get(i), reading, isPresent.bindTo(accessor));
            }
        });
    }

    private void addState(ClassBuilder type) {
        for (int i = 0; i < FIELD_NAMES.size(); i++) {
            type.withField(
                    FIELD_NAMES.get(i), descriptorOf(FIELD_TYPES.get(i)), ClassFile.ACC_PRIVATE | ClassFile.ACC_FINAL);
        }
        type.withMethodBody(
                INIT_NAME, descriptorOf(methodType(void.class, FIELD_TYPES)), ClassFile.ACC_PRIVATE, code -> {
                    code.aload(0).invokespecial(CD_Object, INIT_NAME, MTD_void);
                    for (int i = 0; i < FIELD_NAMES.size(); i++) {
                        code.aload(0)
                                .loadLocal(TypeKind.from(FIELD_TYPES.get(i)), code.parameterSlot(i))
                                .putfield(self, FIELD_NAMES.get(i), descriptorOf(FIELD_TYPES.get(i)));
                    }
                    code.return_();
                });
        // A handle to the constructor itself would allocate through a slower, general path.
        type.withMethodBody(
                FACTORY,
                descriptorOf(methodType(Object.class, FIELD_TYPES)),
                ClassFile.ACC_PRIVATE | ClassFile.ACC_STATIC,
                code -> code.new_(self)
                        .dup()
                        .aload(0)
                        .aload(1)
                        .lload(2)
                        .invokespecial(self, INIT_NAME, descriptorOf(methodType(void.class, FIELD_TYPES)))
                        .areturn());
    }

    /// Two views are equal if they show the same stored object.
    private void addIdentity(ClassBuilder type) {
        type.withMethodBody(
                "hashCode",
                MethodTypeDesc.of(CD_int),
                ClassFile.ACC_PUBLIC,
                code -> code.aload(0)
                        .getfield(self, "offset", CD_long)
                        .invokestatic(descriptorOf(Long.class), "hashCode", MethodTypeDesc.of(CD_int, CD_long))
                        .ireturn());
        type.withMethodBody("equals", MethodTypeDesc.of(CD_boolean, CD_Object), ClassFile.ACC_PUBLIC, code -> {
            Label differs = code.newLabel();
            code.aload(1).instanceOf(self).ifeq(differs);
            code.aload(0).getfield(self, "image", CD_Object);
            code.aload(1).checkcast(self).getfield(self, "image", CD_Object).if_acmpne(differs);
            code.aload(0).getfield(self, "offset", CD_long);
            code.aload(1)
                    .checkcast(self)
                    .getfield(self, "offset", CD_long)
                    .lcmp()
                    .ifne(differs);
            code.iconst_1().ireturn();
            code.labelBinding(differs).iconst_0().ireturn();
        });
    }

    private void addAccessor(ClassBuilder type, Method method, MethodHandle reading, MethodHandle isPresent) {
        Class<?> result = method.getReturnType();
        MethodTypeDesc signature = descriptorOf(methodType(result));
        type.withMethodBody(method.getName(), signature, ClassFile.ACC_PUBLIC, code -> {
            if (method.isDefault()) {
                call(code, isPresent)
                        .ifThen(
                                Opcode.IFEQ,
                                absent -> absent.aload(0)
                                        .invokespecial(view, method.getName(), signature, true)
                                        .return_(TypeKind.from(result)));
            }
            call(code, reading);
            // The verifier takes any object for an interface, and a cast would need access to it.
            if (!result.isPrimitive() && !result.isInterface()) {
                code.checkcast(descriptorOf(result));
            }
            code.return_(TypeKind.from(result));
        });
    }

    /// Calls a handle with the three fields.
    private CodeBuilder call(CodeBuilder code, MethodHandle handle) {
        MethodType untyped = methodType(handle.type().returnType(), FIELD_TYPES);
        code.ldc(DynamicConstantDesc.ofNamed(BSM_CLASS_DATA_AT, DEFAULT_NAME, CD_MethodHandle, handles.size()));
        handles.add(handle.asType(untyped));
        for (int i = 0; i < FIELD_NAMES.size(); i++) {
            code.aload(0).getfield(self, FIELD_NAMES.get(i), descriptorOf(FIELD_TYPES.get(i)));
        }
        return code.invokevirtual(CD_MethodHandle, "invokeExact", descriptorOf(untyped));
    }

    private static ClassDesc descriptorOf(Class<?> type) {
        return ClassDesc.ofDescriptor(type.descriptorString());
    }

    private static MethodTypeDesc descriptorOf(MethodType type) {
        return MethodTypeDesc.ofDescriptor(type.descriptorString());
    }
}
