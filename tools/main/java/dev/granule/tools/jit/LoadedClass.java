package dev.granule.tools.jit;

import java.lang.classfile.ClassModel;
import java.lang.classfile.MethodModel;
import java.lang.constant.ClassDesc;
import java.lang.constant.MethodTypeDesc;
import java.lang.reflect.AccessFlag;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/// A class or interface with its supertypes, which finds methods as chapter 5 of the JVM specification says. Immutable.
final class LoadedClass {
    private final int id;
    private final ClassModel model;
    private final @Nullable LoadedClass superclass;
    private final Set<LoadedClass> allInterfaces = new LinkedHashSet<>();
    private final Map<String, LoadedMethod> methods = new LinkedHashMap<>();

    /// The declaration behind each slot. An override gets a slot of its own as well as filling the inherited one,
    /// which wastes a word but keeps package-private methods right with no special case.
    private final List<LoadedMethod> table = new ArrayList<>();

    LoadedClass(int id, ClassModel model, @Nullable LoadedClass superclass, List<LoadedClass> interfaces) {
        this.id = id;
        this.model = model;
        this.superclass = superclass;
        if (superclass != null && !isInterface()) {
            table.addAll(superclass.table);
            allInterfaces.addAll(superclass.allInterfaces);
        }
        for (LoadedClass direct : interfaces) {
            allInterfaces.add(direct);
            allInterfaces.addAll(direct.allInterfaces);
        }
        for (MethodModel declared : model.methods()) {
            LoadedMethod method =
                    new LoadedMethod(this, declared, LoadedMethod.isVirtual(declared) ? table.size() : -1);
            methods.put(method.signature(), method);
            if (method.isVirtual()) {
                table.add(method);
            }
        }
    }

    /// Positive, and unique in the program.
    int id() {
        return id;
    }

    ClassModel model() {
        return model;
    }

    @Nullable
    LoadedClass superclass() {
        return superclass;
    }

    Collection<LoadedClass> allInterfaces() {
        return allInterfaces;
    }

    Collection<LoadedMethod> methods() {
        return methods.values();
    }

    List<LoadedMethod> table() {
        return table;
    }

    String packageName() {
        return model.thisClass().asSymbol().packageName();
    }

    boolean isInterface() {
        return model.flags().has(AccessFlag.INTERFACE);
    }

    boolean isSubclassOf(LoadedClass other) {
        return superclass != null && (superclass.equals(other) || superclass.isSubclassOf(other));
    }

    boolean hasInstanceFields() {
        return model.fields().stream().anyMatch(field -> !field.flags().has(AccessFlag.STATIC))
                || (superclass != null && superclass.hasInstanceFields());
    }

    /// The declaration that a reference to `signature` in this type means.
    @Nullable
    LoadedMethod resolve(String signature) {
        for (LoadedClass type = this; type != null; type = type.superclass) {
            LoadedMethod method = type.methods.get(signature);
            if (method != null) {
                return method;
            }
        }
        return inheritedFromInterfaces(signature);
    }

    /// The method that runs when `declaration` is called on an object of this class.
    LoadedMethod select(LoadedMethod declaration) {
        // Going from the root down makes overriding transitive, as it must be for package-private methods.
        List<LoadedMethod> overriders = new ArrayList<>(List.of(declaration));
        for (LoadedMethod candidate : declarationsOf(declaration.signature())) {
            boolean isBelow = declaration.owner().isInterface() || candidate.tableIndex() > declaration.tableIndex();
            if (isBelow && overriders.stream().anyMatch(method -> method.isVisibleTo(candidate.owner()))) {
                overriders.add(candidate);
            }
        }
        LoadedMethod last = overriders.getLast();
        LoadedMethod inherited = last.owner().isInterface() ? inheritedFromInterfaces(last.signature()) : null;
        return inherited != null ? inherited : last;
    }

    @Override
    public String toString() {
        return model.thisClass().asInternalName().replace('/', '.');
    }

    /// The virtual methods with this signature in the superclasses and here, from the root down.
    private List<LoadedMethod> declarationsOf(String signature) {
        List<LoadedMethod> found = new ArrayList<>();
        for (LoadedClass type = this; type != null; type = type.superclass) {
            LoadedMethod method = type.methods.get(signature);
            if (method != null && method.isVirtual()) {
                found.add(method);
            }
        }
        return found.reversed();
    }

    /// Of the declarations that no subinterface overrides, the default method, or else any.
    private @Nullable LoadedMethod inheritedFromInterfaces(String signature) {
        List<LoadedMethod> declared = new ArrayList<>();
        for (LoadedClass type : allInterfaces) {
            LoadedMethod method = type.methods.get(signature);
            if (method != null && method.isVirtual()) {
                declared.add(method);
            }
        }
        List<LoadedMethod> defaults = declared.stream()
                .filter(method -> !method.isAbstract())
                .filter(method -> declared.stream()
                        .noneMatch(other -> other.owner().allInterfaces.contains(method.owner())))
                .toList();
        if (defaults.size() > 1) {
            throw new UnsupportedCodeException(this + " inherits conflicting default methods " + defaults);
        }
        return defaults.isEmpty()
                ? declared.stream().filter(LoadedMethod::isAbstract).findFirst().orElse(null)
                : defaults.getFirst();
    }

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
}
