package dev.granule.archive.view;

import static java.lang.constant.ConstantDescs.CD_MethodHandles;
import static java.lang.constant.ConstantDescs.CD_MethodHandles_Lookup;

import java.lang.classfile.ClassFile;
import java.lang.constant.ClassDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import org.jspecify.annotations.Nullable;

/// Finds the place where a class that implements a user's interface can be defined, without any flag.
///
/// That is the interface's own package if it is open to this library, as every package on the class path is. Otherwise
/// the interface must be public and exported, and any class loader below its own will do.
final class ViewHost {
    private static final String METHOD = "lookup";

    private ViewHost() {}

    /// A lookup that can define hidden classes which have access to `view`.
    static synchronized MethodHandles.Lookup beside(Class<?> view) throws ReflectiveOperationException {
        Module library = ViewHost.class.getModule();
        String name = view.getName() + "$$Granule";
        library.addReads(view.getModule());
        if (view.getModule().isOpen(view.getPackageName(), library)) {
            MethodHandles.Lookup inPackage = MethodHandles.privateLookupIn(view, MethodHandles.lookup());
            return inPackage.hasFullPrivilegeAccess() ? inPackage : lookupOf(hostIn(inPackage, name));
        }
        if (!Modifier.isPublic(view.getModifiers()) || !view.getModule().isExported(view.getPackageName())) {
            throw new IllegalAccessException(
                    "%s is not accessible; make it public and export its package, or add 'opens %s to dev.granule' to %s"
                            .formatted(view.getName(), view.getPackageName(), view.getModule()));
        }
        return lookupOf(new ChildLoader(view.getClassLoader()).define(host(name)));
    }

    /// A lookup from another module may define an ordinary class but no hidden one. So it defines a class that
    /// hands out its own lookup. That class refers to nothing but the JDK.
    private static Class<?> hostIn(MethodHandles.Lookup inPackage, String name) throws IllegalAccessException {
        try {
            Class<?> earlier = inPackage.findClass(name);
            if (earlier.getModule().equals(inPackage.lookupClass().getModule())) {
                return earlier;
            }
            return inPackage.defineClass(host(name));
        } catch (ClassNotFoundException notYetDefined) {
            return inPackage.defineClass(host(name));
        }
    }

    private static MethodHandles.Lookup lookupOf(Class<?> host) throws ReflectiveOperationException {
        Method method = host.getDeclaredMethod(METHOD);
        method.setAccessible(true);
        return (MethodHandles.Lookup) method.invoke(null);
    }

    private static byte[] host(String name) {
        MethodTypeDesc signature = MethodTypeDesc.of(CD_MethodHandles_Lookup);
        return ClassFile.of()
                .build(
                        ClassDesc.of(name),
                        type -> type.withFlags(ClassFile.ACC_FINAL | ClassFile.ACC_SYNTHETIC)
                                .withMethodBody(
                                        METHOD,
                                        signature,
                                        ClassFile.ACC_PRIVATE | ClassFile.ACC_STATIC,
                                        code -> code.invokestatic(CD_MethodHandles, METHOD, signature)
                                                .areturn()));
    }

    private static final class ChildLoader extends ClassLoader {
        ChildLoader(@Nullable ClassLoader parent) {
            super(parent);
        }

        Class<?> define(byte[] bytes) {
            return defineClass(null, bytes, 0, bytes.length);
        }
    }
}
