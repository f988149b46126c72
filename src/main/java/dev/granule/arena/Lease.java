package dev.granule.arena;

/// The right to use a core. The open arena holds it, or else the space's idle slots; nothing else does.
///
/// The space refers to it only weakly. So when it is collected, an arena was dropped without being closed; and since
/// a lease passes from arena to arena, noticing that costs opening an arena nothing.
final class Lease {
    final ArenaCore core;
    final Tenancy tenancy;

    /// Whether the core is worth keeping for another arena.
    final boolean reusable;

    Lease(ArenaCore core, boolean reusable, ArenaRegistry registry) {
        this.core = core;
        this.reusable = reusable;
        this.tenancy = registry.register(this, core);
    }
}
