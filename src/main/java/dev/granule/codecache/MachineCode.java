package dev.granule.codecache;

import dev.granule.codecache.method.MethodBody;
import dev.granule.codecache.x86.CallEncoding;
import dev.granule.codecache.x86.Prologue;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import org.agrona.BitUtil;

/// The x86-64 body of one method, with what the cache must know to move it. Immutable.
///
/// The cache cannot check the instructions: code that breaks this convention can crash the JVM, as any native code can.
///
/// - **Entry.** The cache adds the prologue. At the first byte of the body, `rbp` is the frame pointer and `rsp` is
///   `rbp - frameSize`. Arguments are in `rdi`, `rsi`, `rdx`, `rcx`, `r8` and `r9`, then from `[rbp + 16]` up.
/// - **Exit.** Put the result in `rax`, then `leave; ret`.
/// - **Registers.** Never change `rbp`, `r15` or the `fs` base. The rest are yours. A call or a poll keeps the general,
///   x87, vector and mask registers, `MXCSR` and the direction flag; it changes the status flags and, on a call, `rax`.
///   Java gets its own control words and direction flag back whenever it runs.
/// - **Stack.** Push at most 4 KiB beyond the frame, and keep nothing below `rsp`. No alignment is needed or given.
/// - **Calls.** Declare each `call rel32` to another method with [Builder#call]. Or call through a slot of a
///   [table][CodeCache#defineTable], or to an [entry address][CodeMethod#entryAddress()].
/// - **Loops.** Put a [#safepointPoll()] on each back edge.
/// - **Position.** The code may move at any call or poll. Reach it and its literals relative to `rip`, and hold such an
///   address across a call or poll only in a [Builder#codePointerSlot].
public final class MachineCode {
    private static final long MAX_BYTES = 1 << 28;

    final MethodBody body;
    final List<CodeMethod> callees;

    private MachineCode(Builder builder) {
        callees = List.copyOf(builder.calls.values());
        body = new MethodBody(
                builder.code,
                builder.literals,
                builder.frameBytes,
                builder.calls.keySet().stream().mapToInt(Integer::intValue).toArray(),
                callees.stream().mapToInt(callee -> callee.method.id).toArray(),
                builder.pointerSlots.stream().mapToInt(Integer::intValue).toArray(),
                builder.typeProfile);
    }

    /// Starts with no code, literals, frame or calls.
    public static Builder builder() {
        return new Builder();
    }

    /// A new copy of the instructions at which a thread stops for an eviction. They change only the status flags.
    public static byte[] safepointPoll() {
        return Prologue.poll();
    }

    /// Where the literals begin, counted from the first byte of a body of `codeBytes`: at the next multiple of 16.
    public static int literalsOffset(int codeBytes) {
        return MethodBody.align(codeBytes);
    }

    /// Collects the parts of a [MachineCode]. For one thread at a time. Arrays are copied, and a value that cannot
    /// be right throws [IllegalArgumentException].
    public static final class Builder {
        private final SortedMap<Integer, CodeMethod> calls = new TreeMap<>();
        private final SortedSet<Integer> pointerSlots = new TreeSet<>();
        private byte[] code = {};
        private byte[] literals = {};
        private int frameBytes;
        private boolean typeProfile;

        private Builder() {}

        /// The instructions, at most 256 MiB. They will start at a multiple of 16.
        public Builder code(byte[] instructions) {
            requireSize("the code", instructions.length);
            code = instructions.clone();
            return this;
        }

        /// Read-only data that moves with the code, at [MachineCode#literalsOffset]. At most 256 MiB.
        public Builder literals(byte[] data) {
            requireSize("the literals", data.length);
            literals = data.clone();
            return this;
        }

        /// The bytes below `rbp` that the body may use, rounded up to a multiple of 8. They start undefined.
        public Builder frameSize(long bytes) {
            requireSize("the frame", bytes);
            frameBytes = BitUtil.align((int) bytes, Long.BYTES);
            return this;
        }

        /// Declares that the code has the opcode `E8` at `offset`, and that the cache fills in the next four
        /// bytes.
        ///
        /// So that they can be rewritten while other threads run them, `offset + 1` must be a multiple of 4.
        public Builder call(int offset, CodeMethod callee) {
            Objects.requireNonNull(callee, "callee");
            if (!CallEncoding.isPatchable(offset)) {
                throw new IllegalArgumentException("a call must start at offset 3, 7, 11 and so on, not " + offset
                        + ": pad with NOPs, so that its displacement can be patched atomically");
            }
            if (calls.putIfAbsent(offset, callee) != null) {
                throw new IllegalArgumentException("there is already a call at offset " + offset);
            }
            return this;
        }

        /// Declares that `[rbp + rbpOffset]` may hold an address in any method's code or literals. The slot
        /// starts as zero. A cycle keeps the method that it points into, and updates it.
        ///
        /// @param rbpOffset a negative multiple of 8, within the frame
        public Builder codePointerSlot(int rbpOffset) {
            if (rbpOffset >= 0 || rbpOffset % Long.BYTES != 0) {
                throw new IllegalArgumentException("a code pointer slot is a negative multiple of 8, not " + rbpOffset);
            }
            pointerSlots.add(rbpOffset);
            return this;
        }

        /// Whether the code gathers a profile that a recompilation would lose. See [Protection#TYPE_PROFILE].
        public Builder typeProfile(boolean gathered) {
            typeProfile = gathered;
            return this;
        }

        /// Checks the calls against the code, and the slots against the frame.
        public MachineCode build() {
            if (code.length == 0) {
                throw new IllegalArgumentException("a method needs code");
            }
            if (!pointerSlots.isEmpty() && pointerSlots.first() < -frameBytes) {
                throw new IllegalArgumentException("the code pointer slot at %d is outside the frame of %d bytes"
                        .formatted(pointerSlots.first(), frameBytes));
            }
            checkCalls();
            return new MachineCode(this);
        }

        private void checkCalls() {
            int previousEnd = 0;
            for (Map.Entry<Integer, CodeMethod> call : calls.entrySet()) {
                int offset = call.getKey();
                if (offset < previousEnd || !CallEncoding.isCall(code, offset)) {
                    throw new IllegalArgumentException("the %d bytes of code have no call rel32 at offset %d, for %s"
                            .formatted(code.length, offset, call.getValue()));
                }
                previousEnd = offset + CallEncoding.CALL_BYTES;
            }
        }

        private static void requireSize(String what, long bytes) {
            if (bytes < 0 || bytes > MAX_BYTES) {
                throw new IllegalArgumentException(what + " must have 0 to " + MAX_BYTES + " bytes, not " + bytes);
            }
        }
    }
}
