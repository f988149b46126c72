package dev.granule.tools.jit;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/// Writes the source of a class `Generated`, with random static methods `m0`, `m1`, ... and a random class hierarchy.
///
/// Every program ends quickly: loops are short, and a method calls only earlier ones, within a budget of calls.
final class RandomProgram {
    private static final int CALL_BUDGET = 40;
    private static final int CLASS_COUNT = 6;

    /// The methods that come before the classes, and are all that the virtual methods call.
    private static final int LEAF_COUNT = 10;

    private static final String[] OPERATORS = {"+", "-", "*", "&", "|", "^", "<<", ">>", ">>>", "+", "^"};
    private static final String[] COMPARISONS = {"<", "<=", "==", "!=", ">=", ">"};
    private static final long[] EDGES = {
        0, 1, -1, 5, 31, 32, 64, 127, 128, -129, 32_768, Integer.MIN_VALUE, Integer.MAX_VALUE, Long.MIN_VALUE
    };

    private record Callee(String name, List<String> parameterTypes, int cost) {}

    private final SplittableRandom random;
    private final boolean dividesByZero;
    private final StringBuilder source = new StringBuilder("public class Generated {\n");
    private final List<Callee> callees = new ArrayList<>();

    // About the method being written.
    private final List<String> variables = new ArrayList<>();
    private int callsLeft;
    private int repeats = 1;

    private RandomProgram(long seed, boolean dividesByZero) {
        random = new SplittableRandom(seed);
        this.dividesByZero = dividesByZero;
    }

    /// @param members more source for the class, which may use `pick(int)` to get an object
    static String source(long seed, int methodCount, boolean dividesByZero, String members) {
        RandomProgram program = new RandomProgram(seed, dividesByZero);
        for (int i = 0; i < methodCount; i++) {
            if (i == LEAF_COUNT) {
                program.hierarchy();
            }
            program.staticMethod(i);
        }
        return program.source + members + "}\n";
    }

    /// Every tenth takes one `int`, so that `members` can call it.
    private void staticMethod(int index) {
        List<String> types = index % 10 == 0
                ? List.of("int")
                : IntStream.range(0, random.nextInt(random.nextInt(8) == 0 ? 12 : 4))
                        .mapToObj(_ -> pick("int", "long"))
                        .toList();
        int budget = index < LEAF_COUNT ? 0 : CALL_BUDGET;
        method("public static", pick("int", "long", "int", "long", "short"), "m" + index, types, budget, "");
        callees.add(new Callee("m" + index, types, 1 + budget - callsLeft));
    }

    private void hierarchy() {
        List<String> wide = List.of("long", "int", "int", "long", "int", "int", "long");
        source.append("interface Marker { default int unused() { return 0; } }\n");
        source.append("interface Op extends Marker { int apply(int p);\n");
        method("default", "long", "mix", wide, 2, "");
        source.append("}\nabstract static class Base implements Op {\n");
        method("", "long", "own", List.of("long"), 2, "apply(3) + ");
        source.append("}\n");
        for (int i = 0; i < CLASS_COUNT; i++) {
            int parent = random.nextInt(i + 1) - 1;
            source.append("static class C%d extends %s {\n".formatted(i, parent < 0 ? "Base" : "C" + parent));
            if (parent < 0 || random.nextBoolean()) {
                method("public", "int", "apply", List.of("int"), 2, "");
            }
            if (random.nextBoolean()) {
                method("public", "long", "mix", wide, 2, "");
            }
            if (random.nextBoolean()) {
                method("", "long", "own", List.of("long"), 0, "super.own(p0) ^ ");
            }
            source.append("}\n");
        }
        source.append("static Base pick(int key) { return switch (key & 7) {\n");
        for (int i = 1; i < CLASS_COUNT; i++) {
            source.append("case %d -> new C%d();\n".formatted(i, i));
        }
        source.append("default -> new C0(); }; }\n");
    }

    private void method(String modifiers, String result, String name, List<String> types, int budget, String prefix) {
        callsLeft = budget;
        variables.clear();
        IntStream.range(0, types.size()).forEach(i -> variables.add("p" + i));
        String parameters = IntStream.range(0, types.size())
                .mapToObj(i -> types.get(i) + " p" + i)
                .collect(Collectors.joining(", "));
        source.append("%s %s %s(%s) { int i = (int) %s; long l = %s;\n"
                .formatted(modifiers, result, name, parameters, operand(), operand()));
        variables.addAll(List.of("i", "l"));
        for (int count = 1 + random.nextInt(2); count > 0; count--) {
            source.append(statement(2)).append('\n');
        }
        source.append("return (%s) (%s(l + i) ^ %s); }\n".formatted(result, prefix, expression(2)));
    }

    private String statement(int depth) {
        return switch (depth == 0 ? random.nextInt(3) : random.nextInt(7)) {
            case 0, 1 -> pick("i", "l") + " " + pick(OPERATORS) + "= " + expression(2) + ";";
            case 2 -> pick("i++;", "l--;", "i += 30000;", "l = i = (int) (l += 3);", "i = i++ + ++i;");
            case 3 -> "if (%s) { %s } else { %s }".formatted(condition(1), statement(depth - 1), statement(0));
            case 4 -> loop(depth);
            case 5 -> switchStatement(depth);
            default -> "l ^= " + call(1) + ";";
        };
    }

    private String loop(int depth) {
        String counter = "k" + depth;
        repeats *= 3;
        String body = statement(depth - 1);
        repeats /= 3;
        return random.nextBoolean()
                ? "for (int %1$s = 0; %1$s < 3; %1$s++) { i += %1$s; %2$s }".formatted(counter, body)
                : "{ long %1$s = 3; do { %2$s } while (--%1$s > 0); }".formatted(counter, body);
    }

    /// javac makes a table of dense cases, and a lookup of sparse ones.
    private String switchStatement(int depth) {
        int step = random.nextBoolean() ? 1 : 1000;
        StringBuilder text = new StringBuilder("switch ((int) (%s %% 5) * %d) {".formatted(expression(1), step));
        for (int key = -4; key <= 4; key++) {
            if (random.nextInt(3) > 0) {
                text.append(" case %d: i += %d; %s".formatted(key * step, key + 9, pick("break;", "break;", "")));
            }
        }
        return text + " default: " + statement(depth - 1) + " }";
    }

    private String expression(int depth) {
        if (depth == 0) {
            return operand();
        }
        String left = expression(depth - 1);
        return switch (random.nextInt(9)) {
            case 0, 1, 2 -> "(%s %s %s)".formatted(left, pick(OPERATORS), expression(depth - 1));
            case 3 -> "(%s %s %s)".formatted(left, pick("/", "%"), divisor());
            case 4 -> "(%s %s)".formatted(pick("-", "~", "(int)", "(long)", "(byte)", "(char)", "(short)"), left);
            case 5 -> "(%s ? %s : %s)".formatted(condition(depth - 1), left, operand());
            case 6 -> "(%s + %s)".formatted(left, call(depth - 1));
            default -> left;
        };
    }

    private String divisor() {
        return dividesByZero && random.nextInt(10) == 0 ? operand() : "(" + operand() + " | 1)";
    }

    private String condition(int depth) {
        String comparison = expression(depth) + " " + pick(COMPARISONS) + " " + pick("0", operand());
        return random.nextInt(4) == 0 ? comparison + pick(" && ", " || ") + condition(0) : comparison;
    }

    private String call(int depth) {
        if (callees.isEmpty()) {
            return operand();
        }
        if (random.nextInt(5) == 0 && spend(8)) {
            String receiver = pick("pick((int) %s)", "((Op) pick((int) %s))").formatted(operand());
            return receiver.startsWith("pick") && random.nextBoolean()
                    ? receiver + ".own(" + operand() + ")"
                    : receiver + pick(".apply(i)", ".mix(l, i, 3, " + operand() + ", 5, -i, ~l)");
        }
        Callee callee = callees.get(random.nextInt(callees.size()));
        if (!spend(callee.cost)) {
            return operand();
        }
        return callee.parameterTypes.stream()
                .map(type -> "(" + type + ") " + expression(depth))
                .collect(Collectors.joining(", ", callee.name + "(", ")"));
    }

    private boolean spend(int calls) {
        boolean affordable = calls * repeats <= callsLeft;
        callsLeft -= affordable ? calls * repeats : 0;
        return affordable;
    }

    private String operand() {
        if (!variables.isEmpty() && random.nextInt(4) > 0) {
            return variables.get(random.nextInt(variables.size()));
        }
        long value = value(random);
        return random.nextBoolean() ? "(" + (int) value + ")" : "(" + value + "L)";
    }

    static long value(SplittableRandom random) {
        return random.nextBoolean() ? EDGES[random.nextInt(EDGES.length)] : random.nextLong() >> random.nextInt(64);
    }

    private String pick(String... choices) {
        return choices[random.nextInt(choices.length)];
    }
}
