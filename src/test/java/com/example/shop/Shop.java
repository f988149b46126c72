package com.example.shop;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.Supplier;

/// A program to profile. It lives outside the library's packages, whose frames the profiler leaves out.
public final class Shop {
    public static final long RECEIPT_BYTES = 1000;
    public static final long BASKET_BYTES = 300;

    private Shop() {}

    /// Each customer's basket is freed, and each receipt stays in `ledger`.
    public static void serve(int customers, Arena ledger, Supplier<Arena> baskets) {
        for (int i = 0; i < customers; i++) {
            try (Arena basket = baskets.get()) {
                fillBasket(basket);
                keepReceipt(ledger);
            }
        }
    }

    public static MemorySegment fillBasket(Arena arena) {
        return arena.allocate(BASKET_BYTES);
    }

    public static MemorySegment keepReceipt(Arena arena) {
        return arena.allocate(RECEIPT_BYTES);
    }

    /// Allocates through `Arena`'s default methods, and returns the line that did.
    public static int writeLabel(Arena arena) {
        return lineOf(arena.allocateFrom("label"));
    }

    public static void descend(int depth, Arena arena) {
        if (depth == 0) {
            fillBasket(arena);
        } else {
            descend(depth - 1, arena);
        }
    }

    /// Runs `work` under a name that tells it from other sites.
    public static void aisleOne(Runnable work) {
        work.run();
    }

    public static void aisleTwo(Runnable work) {
        work.run();
    }

    private static int lineOf(MemorySegment allocated) {
        assert allocated.isNative();
        return new Throwable().getStackTrace()[1].getLineNumber();
    }
}
