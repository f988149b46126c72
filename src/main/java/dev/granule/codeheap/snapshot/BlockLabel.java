package dev.granule.codeheap.snapshot;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/// What the analytics know of a used block. The exported `BlockInfo` has the same components, and explains them.
public record BlockLabel(Kind kind, String name, String compiler, long compilationId, State state) {
    public static final BlockLabel NONE = of(Kind.DATA, "");

    /// In the order of the exported `BlockKind`.
    public enum Kind {
        TIER1_METHOD('m', "tier 1 method"),
        TIER2_METHOD('M', "tier 2 method"),
        STUB('S', "stub"),
        ADAPTER('A', "adapter"),
        BLOB('B', "blob"),
        DATA('D', "data");

        private final char letter;
        public final String words;

        Kind(char letter, String words) {
            this.letter = letter;
            this.words = words;
        }

        public boolean isMethod() {
            return this == TIER1_METHOD || this == TIER2_METHOD;
        }
    }

    /// In the order of the exported `BlockState`.
    public enum State {
        UNDER_CONSTRUCTION('C', "under construction"),
        ACTIVE(' ', "active"),
        INACTIVE('I', "inactive"),
        DEOPTIMIZED('X', "deoptimized");

        private final char letter;
        public final String words;

        State(char letter, String words) {
            this.letter = letter;
            this.words = words;
        }
    }

    /// The label of an active block with no compiler.
    public static BlockLabel of(Kind kind, String name) {
        return new BlockLabel(kind, name, "", 0, State.ACTIVE);
    }

    /// Written out, because the generated one leaves this class in a cache of the JDK, which then keeps Granule's
    /// class loader until memory is short.
    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof BlockLabel label
                && kind == label.kind
                && state == label.state
                && compilationId == label.compilationId
                && name.equals(label.name)
                && compiler.equals(label.compiler);
    }

    @Override
    public int hashCode() {
        return Objects.hash(kind, name, compiler, compilationId, state);
    }

    /// The block's character in a map. A state other than active says more than the kind does.
    public char letter() {
        return state == State.ACTIVE ? kind.letter : state.letter;
    }
}
