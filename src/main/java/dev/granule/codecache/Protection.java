package dev.granule.codecache;

import dev.granule.codecache.eviction.KeepReason;

/// A reason to keep a baseline method that is on no stack. A cycle drops them all if they leave no room.
public enum Protection {
    /// A method on some thread's stack has a direct call to it.
    DIRECT_CALLEE(KeepReason.DIRECT_CALLEE),

    /// It was compiled since the last cycle, and has not run yet.
    JUST_COMPILED(KeepReason.JUST_COMPILED),

    /// Its counter has passed 90 % of the promotion threshold. Lapses after 8 cycles without a call.
    NEAR_THRESHOLD(KeepReason.NEAR_THRESHOLD),

    /// It has run code that [gathers a type profile][MachineCode.Builder#typeProfile]. Lapses after 8 cycles
    /// without a call.
    TYPE_PROFILE(KeepReason.TYPE_PROFILE),

    /// It is among the methods with the most recent calls for their size. These are kept, busiest first, until the
    /// survivors fill three quarters of the space.
    BUSY(KeepReason.BUSY);

    final KeepReason reason;

    Protection(KeepReason reason) {
        this.reason = reason;
    }
}
