package dev.granule.codeheap;

import static java.util.Objects.requireNonNull;

import dev.granule.codeheap.snapshot.BlockLabel;

/// A block's label, for the analytics. Immutable, so one instance may label many blocks.
///
/// @param kind what the block holds
/// @param name any text, such as a method's name and signature; empty for none
/// @param compiler the compiler that made it; empty for none
/// @param compilationId a number that grows with each compilation, and so tells a method's age; 0 for none
/// @param state where the block is in its life
@SuppressWarnings("EnumOrdinal") // The engine's enums have the same order, which a test checks.
public record BlockInfo(BlockKind kind, String name, String compiler, long compilationId, BlockState state) {
    /// The label of a block that was given none: active data with no name.
    public static final BlockInfo NONE = of(BlockKind.DATA, "");

    private static final BlockKind[] KINDS = BlockKind.values();
    private static final BlockState[] STATES = BlockState.values();
    private static final BlockLabel.Kind[] LABEL_KINDS = BlockLabel.Kind.values();
    private static final BlockLabel.State[] LABEL_STATES = BlockLabel.State.values();

    /// Checks the components.
    ///
    /// @throws IllegalArgumentException if the compilation id is negative
    public BlockInfo {
        requireNonNull(kind, "kind");
        requireNonNull(name, "name");
        requireNonNull(compiler, "compiler");
        requireNonNull(state, "state");
        if (compilationId < 0) {
            throw new IllegalArgumentException("compilation id must not be negative: " + compilationId);
        }
    }

    /// The label of an active block with no compiler.
    public static BlockInfo of(BlockKind kind, String name) {
        return new BlockInfo(kind, name, "", 0, BlockState.ACTIVE);
    }

    /// A copy with this compiler and compilation id, which is not negative.
    public BlockInfo withCompilation(String compiler, long compilationId) {
        return new BlockInfo(kind, name, compiler, compilationId, state);
    }

    /// A copy with this state.
    public BlockInfo withState(BlockState state) {
        return new BlockInfo(kind, name, compiler, compilationId, state);
    }

    static BlockInfo of(BlockLabel label) {
        BlockState state = STATES[label.state().ordinal()];
        return new BlockInfo(
                KINDS[label.kind().ordinal()], label.name(), label.compiler(), label.compilationId(), state);
    }

    BlockLabel toLabel() {
        return new BlockLabel(
                LABEL_KINDS[kind.ordinal()], name, compiler, compilationId, LABEL_STATES[state.ordinal()]);
    }
}
