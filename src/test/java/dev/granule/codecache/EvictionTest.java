package dev.granule.codecache;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.granule.MemoryLimitException;
import dev.granule.codecache.method.InstalledCode;
import dev.granule.codecache.region.BaselineRegion;
import dev.granule.codecache.region.IntTable;
import dev.granule.codecache.x86.CallEncoding;
import dev.granule.os.RawMemory;
import dev.granule.testkit.Damage;
import dev.granule.testkit.Kernel;
import dev.granule.testkit.NeedsCodeCache;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/// Each step of a cycle, on programs small enough to work out by hand.
@NeedsCodeCache
@Tag("contract")
class EvictionTest {
    private final AtomicReference<EvictionStats> cycle = new AtomicReference<>();
    private CodeCache cache;

    /// Runs a cycle under the caller's frames, and returns its argument.
    private CodeMethod evict;

    private void open(Protection... protections) {
        cache = CodeCache.builder()
                .baselineCapacity(16 << 10)
                .promotionThreshold(100)
                .protections(Set.of(protections))
                .build();
        evict = cache.defineJava("evict", 1, arguments -> {
            cycle.set(cache.evict());
            cache.verify();
            return arguments[0];
        });
    }

    @AfterEach
    void verifyAndClose() {
        try (var _ = cache) {
            cache.verify();
        }
    }

    @Test
    void runningMethodsMoveInOrderAndTheOthersDie() {
        open();
        CodeMethod idle = cache.define("idle", Body.adding(1));
        CodeMethod inner = cache.define("inner", Body.calling(evict, 10));
        CodeMethod outer = cache.define("outer", Body.calling(inner, 100));
        idle.call(0);
        long oldStart = cache.engine.regions.baseline.start();

        assertThat(outer.call(1)).isEqualTo(111);

        assertThat(idle.tier()).isEmpty();
        assertThat(outer.method.code.address)
                .isEqualTo(cache.engine.regions.baseline.start())
                .isNotEqualTo(oldStart);
        assertThat(inner.method.code.address).isEqualTo(outer.method.code.address + outer.method.code.sizeBytes);
        assertThat(cycle.get().frameCount()).isEqualTo(2);
        assertThat(cycle.get().evictedCount()).isEqualTo(1);
        assertThat(idle.call(1)).isEqualTo(2);
        assertThat(cache.stats().recompilationCount()).isEqualTo(1);
    }

    @Test
    void theIdleSpaceGoesBackToTheKernel() {
        open();
        cache.define("big", Body.padded(1, 15_000)).call(0);
        long oldStart = cache.engine.regions.baseline.start();
        assertThat(Kernel.residentBytes(oldStart, 16 << 10)).isEqualTo(16 << 10);
        long committedBytes = cache.stats().committedBytes();

        cache.evict();

        assertThat(Kernel.residentBytes(oldStart, 16 << 10)).isZero();
        assertThat(cache.stats().committedBytes()).isEqualTo(committedBytes - (16 << 10));
    }

    @Test
    void callsToTheDeadGoBackToTrampolines() {
        open();
        CodeMethod callee = cache.define("callee", Body.adding(1));
        MemorySegment table = cache.defineTable("vtable", List.of(callee));
        CodeMethod promoted = cache.define("promoted", Body.calling(callee, 0));
        promoted.compile();
        promoteAtNextCall(promoted);
        run(promoted, 2);
        callee.call(0);
        assertThat(promoted.tier()).contains(Tier.OPTIMIZED);
        assertThat(linkedIds().rowCount()).isEqualTo(2);

        assertThat(cache.evict().resetCallCount()).as("call, entry and slot").isEqualTo(3);

        assertThat(table.get(JAVA_LONG, 0)).isEqualTo(callee.entryAddress() + CallEncoding.TRAMPOLINE_OFFSET);
        assertThat(linkedIds().rowCount()).isZero();
        assertThat(promoted.call(1)).isEqualTo(2);
    }

    @Test
    void callsFromOptimizedCodeFollowMovedCode() {
        open();
        CodeMethod callee = cache.define("callee", Body.calling(evict, 1));
        CodeMethod promoted = cache.define("promoted", Body.calling(callee, 10));
        promoted.compile();
        promoteAtNextCall(promoted);
        run(promoted, 5);
        assertThat(promoted.tier()).contains(Tier.OPTIMIZED);
        assertThat(Body.firstCallTarget(cache, promoted)).isEqualTo(callee.method.code.entry());
        assertThat(cache.stats().recompilationCount()).isZero();
    }

    @Test
    void literalsAndCodePointersInFramesMove() {
        open();
        CodeMethod method = cache.define(
                "m",
                (_, _) -> new Body()
                        .hex("488d0519000000488945f8") // lea rax, [rip + literals]; mov [rbp - 8], rax
                        .call(evict)
                        .hex("488b45f8488b00") // mov rax, [rbp - 8]; mov rax, [rax]
                        .end()
                        .builder()
                        .literals(new byte[] {42, 0, 0, 0, 0, 0, 0, 1})
                        .codePointerSlot(-8)
                        .build());
        assertThat(method.call()).isEqualTo((1L << 56) + 42);
    }

    @Test
    void aCodePointerKeepsItsMethodAlive() {
        open();
        CodeMethod target = cache.define("target", Body.adding(3));
        target.compile();
        CodeMethod holder = cache.define(
                "holder",
                (_, _) -> new Body()
                        .hex("488975f0") // mov [rbp - 16], rsi
                        .call(evict)
                        .hex("ff55f0") // call [rbp - 16]
                        .end()
                        .builder()
                        .codePointerSlot(-8)
                        .codePointerSlot(-16)
                        .build());
        assertThat(holder.call(4, target.method.code.entry())).isEqualTo(7);
        assertThat(cycle.get().survivorCount()).isEqualTo(2);
    }

    @Test
    void entryAddressesOutliveEviction() {
        open();
        CodeMethod target = cache.define("target", Body.adding(3));
        CodeMethod caller = cache.define(
                "caller",
                (_, _) -> new Body()
                        .callAddress(target.entryAddress())
                        .hex("4889c7") // mov rdi, rax
                        .call(evict)
                        .callAddress(target.entryAddress())
                        .end()
                        .build());
        assertThat(caller.call(1)).isEqualTo(7);
        assertThat(cache.stats().recompilationCount()).isEqualTo(1);
    }

    @Test
    void directCalleesSurviveButNotTheirs() {
        open(Protection.DIRECT_CALLEE);
        CodeMethod far = cache.define("far", Body.adding(1));
        CodeMethod near = cache.define("near", Body.calling(far, 1));
        cache.define("root", (_, _) -> new Body().call(near).call(evict).end().build())
                .call(0);
        assertThat(near.tier()).isPresent();
        assertThat(far.tier()).isEmpty();
    }

    @Test
    void codeThatHasNotRunYetSurvivesOneCycle() {
        open(Protection.JUST_COMPILED);
        CodeMethod fresh = cache.define("fresh", Body.adding(1));
        fresh.compile();
        cache.define("used", Body.adding(1)).call(0);
        assertThat(cache.evict().survivorCount()).isEqualTo(1);
        assertThat(fresh.tier()).isPresent();
        assertThat(cache.evict().survivorCount()).isZero();
    }

    @Test
    void countersAndProfilesProtectUntilTheyLapse() {
        open(Protection.NEAR_THRESHOLD, Protection.TYPE_PROFILE);
        CodeMethod near = run(cache.define("near", Body.adding(1)), 90);
        CodeMethod far = run(cache.define("far", Body.adding(1)), 89);
        CodeMethod profiled = run(
                cache.define(
                        "p",
                        (_, _) -> new Body().end().builder().typeProfile(true).build()),
                1);
        for (int idleCycles = 0; idleCycles <= 8; idleCycles++) {
            cache.evict();
            assertThat(List.of(near, profiled)).allMatch(method -> method.tier().isPresent());
            assertThat(far.tier()).isEmpty();
        }
        assertThat(cache.evict().evictedCount()).isEqualTo(2);
    }

    @Test
    void theBusiestFillThreeQuarters() {
        open(Protection.BUSY);
        List<CodeMethod> methods = new ArrayList<>();
        for (int calls : new int[] {5, 80, 2, 40, 20, 10, 3, 60}) {
            methods.add(run(cache.define("called " + calls, Body.padded(1, 1990)), calls));
        }
        cache.evict();
        assertThat(methods)
                .filteredOn(method -> method.tier().isEmpty())
                .extracting(CodeMethod::name)
                .containsExactly("called 2", "called 3");
    }

    @Test
    void protectionsGiveWayWhenTheyLeaveNoRoom() {
        open(Protection.values());
        CodeMethod fresh = cache.define("fresh", Body.padded(1, 10_000));
        fresh.compile();
        assertThat(cache.define("next", Body.padded(2, 10_000)).call(1)).isEqualTo(3);
        assertThat(fresh.tier()).isEmpty();
        assertThat(cache.stats().lastCycle().orElseThrow().protectionsDropped()).isTrue();
    }

    @Test
    void runningMethodsThatLeaveNoRoomFailTheCall() {
        open(Protection.values());
        CodeMethod inner = cache.define("inner", Body.padded(1, 10_000));
        CodeMethod outer = cache.define(
                "outer", (_, _) -> new Body().padTo(10_000).call(inner).end().build());
        assertThatThrownBy(outer::call)
                .isInstanceOf(MemoryLimitException.class)
                .hasMessageContaining("the methods that are running take");
        assertThatThrownBy(cache.define("huge", Body.padded(1, 20_000))::call)
                .isInstanceOf(MemoryLimitException.class)
                .hasMessageContaining("huge is larger");
        assertThat(inner.call(1)).isEqualTo(2);
    }

    @Test
    void aBrokenFrameChainStopsTheCycleBeforeItMovesAnything() {
        open();
        CodeMethod rogue = cache.define(
                "rogue",
                (_, _) -> new Body()
                        .hex("5531ed") // push rbp; xor ebp, ebp
                        .call(evict)
                        .hex("5d") // pop rbp
                        .end()
                        .build());
        assertThatIllegalStateException().isThrownBy(rogue::call).withMessageContaining("rogue at 0x");
        assertThat(cache.stats().cycleCount()).isZero();
    }

    @Test
    void verifyCatchesDamage() {
        open();
        CodeMethod callee = cache.define("callee", Body.adding(1));
        MemorySegment table = cache.defineTable("vtable", List.of(callee));
        CodeMethod caller = run(cache.define("caller", Body.calling(callee, 1)), 1);
        assertVerifyCatchesFlip(caller.method.code.address + caller.method.code.callEnds[0] - 4, "no entry of callee");
        assertVerifyCatchesFlip(caller.entryAddress() + 4, "the entry of caller");
        assertVerifyCatchesFlip(table.address(), "a table slot of callee");
        caller.invalidate();
        InstalledCode retired = cache.engine.regions.baseline.codes.getFirst();
        assertVerifyCatchesFlip(retired.address + retired.prologueOffset + retired.pollValueOffset, "or retired");
        caller.call(0);

        IntTable rows = cache.engine.regions.baseline.rows;
        rows.set(0, BaselineRegion.METHOD, callee.method.id);
        assertThatIllegalStateException().isThrownBy(cache::verify).withMessageContaining("differs from its row");
        rows.set(0, BaselineRegion.METHOD, caller.method.id);

        linkedIds().truncate(0);
        assertThatIllegalStateException().isThrownBy(cache::verify).withMessageContaining("would not find it");
        linkedIds().truncate(1);
    }

    private void promoteAtNextCall(CodeMethod method) {
        RawMemory.putInt(cache.engine.regions.counters.writableAddress(method.method), 0);
    }

    private IntTable linkedIds() {
        return (IntTable) Damage.get(cache.engine.regions.boot, "linkedIds");
    }

    private void assertVerifyCatchesFlip(long address, String message) {
        long writable = cache.engine.regions.memory.writableAddress(address);
        RawMemory.putInt(writable, RawMemory.getInt(writable) ^ 1);
        assertThatIllegalStateException().isThrownBy(cache::verify).withMessageContaining(message);
        RawMemory.putInt(writable, RawMemory.getInt(writable) ^ 1);
    }

    private static CodeMethod run(CodeMethod method, int times) {
        for (int call = 0; call < times; call++) {
            method.call(0);
        }
        return method;
    }
}
