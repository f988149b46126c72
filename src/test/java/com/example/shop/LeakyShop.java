package com.example.shop;

import dev.granule.arena.ElasticArena;

/// A program that knows nothing of profiling, and exits with 100 receipts in an open arena.
public final class LeakyShop {
    private LeakyShop() {}

    public static void main(String[] arguments) {
        Shop.serve(100, ElasticArena.ofConfined(), ElasticArena::ofConfined);
    }
}
