package dev.granule.tools.jit;

import dev.granule.codecache.CodeMethod;
import dev.granule.tools.jit.Assembler.Target;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Function;

/// The places at the end of one method from which it throws. Each calls up to Java, and the cache does the unwinding.
final class Faults {
    enum Kind {
        DIVISION_BY_ZERO,
        NULL_RECEIVER,

        /// The verifier lets any object pass for an interface.
        MISSING_INTERFACE;

        RuntimeException toException() {
            return switch (this) {
                case DIVISION_BY_ZERO -> new ArithmeticException("/ by zero");
                case NULL_RECEIVER -> new NullPointerException("a method was called on null");
                case MISSING_INTERFACE -> new ClassCastException("the receiver does not implement the interface");
            };
        }
    }

    private final Map<Kind, Target> targets = new EnumMap<>(Kind.class);

    Target target(Kind kind) {
        return targets.computeIfAbsent(kind, _ -> new Target());
    }

    void emit(Assembler assembler, Function<Kind, CodeMethod> throwers) {
        targets.forEach((kind, target) -> {
            assembler.bind(target);
            assembler.call(throwers.apply(kind));
        });
    }
}
