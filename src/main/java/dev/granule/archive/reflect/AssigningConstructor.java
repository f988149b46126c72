package dev.granule.archive.reflect;

import static java.lang.constant.ConstantDescs.INIT_NAME;
import static java.lang.invoke.MethodType.methodType;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.lang.classfile.ClassFile;
import java.lang.classfile.CodeElement;
import java.lang.classfile.CodeModel;
import java.lang.classfile.Instruction;
import java.lang.classfile.MethodModel;
import java.lang.classfile.Opcode;
import java.lang.classfile.TypeKind;
import java.lang.classfile.instruction.FieldInstruction;
import java.lang.classfile.instruction.InvokeInstruction;
import java.lang.classfile.instruction.LoadInstruction;
import java.lang.classfile.instruction.ReturnInstruction;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/// A constructor that does nothing but assign each of its parameters to a field.
///
/// Calling it cannot be told from setting those fields by reflection, which newer JDKs warn of if they are final. A
/// constructor whose parameters merely look right might change or copy them, so its bytecode is read to be sure.
///
/// @param fields the field for each parameter
public record AssigningConstructor(Constructor<?> constructor, List<Field> fields) {
    /// Stands for `this` among the numbers of the parameters.
    private static final int THIS = -1;

    /// One that assigns all the final fields among `archived`, and no field outside them.
    public static @Nullable AssigningConstructor find(Class<?> type, List<Field> archived) {
        List<Field> finals = archived.stream()
                .filter(field -> Modifier.isFinal(field.getModifiers()))
                .toList();
        for (Constructor<?> constructor : type.getDeclaredConstructors()) {
            List<Field> fields = constructor.getParameterCount() < finals.size() ? null : assignments(constructor);
            if (fields != null
                    && fields.containsAll(finals)
                    && archived.containsAll(fields)
                    && constructor.trySetAccessible()) {
                return new AssigningConstructor(constructor, fields);
            }
        }
        return null;
    }

    /// The field for each parameter, or null if the constructor does anything else.
    private static @Nullable List<Field> assignments(Constructor<?> constructor) {
        if (constructor.getDeclaringClass() == Object.class) {
            return List.of();
        }
        try {
            Map<Integer, Field> byParameter = new TreeMap<>();
            Deque<Integer> operands = new ArrayDeque<>();
            for (CodeElement element : codeOf(constructor)) {
                if (element instanceof Instruction step && !follow(constructor, step, operands, byParameter)) {
                    return null;
                }
            }
            List<Field> fields = List.copyOf(byParameter.values());
            boolean oneEach = Set.copyOf(fields).size() == fields.size()
                    && Arrays.equals(fields.stream().map(Field::getType).toArray(), constructor.getParameterTypes());
            return oneEach && !byParameter.containsKey(THIS) ? fields : null;
        } catch (IOException
                | ReflectiveOperationException
                | IllegalArgumentException
                | NoSuchElementException unreadable) {
            return null;
        }
    }

    /// Runs one instruction on a stack of parameter numbers. Returns false if it is not part of a plain assignment.
    private static boolean follow(
            Constructor<?> constructor, Instruction step, Deque<Integer> operands, Map<Integer, Field> byParameter)
            throws ReflectiveOperationException {
        Class<?> owner = constructor.getDeclaringClass();
        return switch (step) {
            case LoadInstruction load -> operands.offerFirst(parameterIn(constructor, load.slot()));
            case FieldInstruction put
            when put.opcode() == Opcode.PUTFIELD ->
                byParameter.put(
                                        operands.pop(),
                                        owner.getDeclaredField(put.name().stringValue()))
                                == null
                        && operands.pop() == THIS;
            case InvokeInstruction call
            when call.name().equalsString(INIT_NAME) -> {
                List<Field> inherited =
                        call.owner().asSymbol().descriptorString().equals(owner.descriptorString())
                                ? null
                                : assignments(constructorOf(
                                        owner.getSuperclass(), call.type().stringValue()));
                yield inherited != null
                        && inherited.reversed().stream()
                                .allMatch(field -> byParameter.put(operands.pop(), field) == null)
                        && operands.pop() == THIS;
            }
            default -> step instanceof ReturnInstruction;
        };
    }

    private static int parameterIn(Constructor<?> constructor, int slot) {
        int parameter = THIS;
        for (int next = 1; next <= slot; parameter++) {
            next += TypeKind.from(constructor.getParameterTypes()[parameter + 1])
                    .slotSize();
        }
        return parameter;
    }

    private static Constructor<?> constructorOf(Class<?> type, String descriptor) {
        return Stream.of(type.getDeclaredConstructors())
                .filter(constructor -> descriptorOf(constructor).equals(descriptor))
                .findFirst()
                .orElseThrow();
    }

    private static String descriptorOf(Constructor<?> constructor) {
        return methodType(void.class, constructor.getParameterTypes()).descriptorString();
    }

    private static CodeModel codeOf(Constructor<?> constructor) throws IOException {
        Class<?> owner = constructor.getDeclaringClass();
        try (InputStream in = owner.getResourceAsStream("/" + owner.getName().replace('.', '/') + ".class")) {
            if (in == null) {
                throw new FileNotFoundException(owner.getName());
            }
            return ClassFile.of().parse(in.readAllBytes()).methods().stream()
                    .filter(method -> method.methodName().equalsString(INIT_NAME)
                            && method.methodType().equalsString(descriptorOf(constructor)))
                    .findFirst()
                    .flatMap(MethodModel::code)
                    .orElseThrow();
        }
    }
}
