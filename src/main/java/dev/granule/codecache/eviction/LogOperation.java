package dev.granule.codecache.eviction;

/// What the eviction log can record. The patterns of an `EvictionLog` match the labels.
public enum LogOperation {
    STATS_START("Stats_Start"),
    STATS_NO_ROOM("Stats_NoRoom"),
    STATS_UNCOMMIT_FAILED("Stats_UncommitFailed"),
    STATS_CYCLE("Stats_Cycle"),
    DETAILS_SURVIVOR("Details_Survivor"),
    DETAILS_EVICT("Details_Evict"),
    DETAILS_RESET_CALL("Details_ResetCall"),
    DETAILS_RESET_TABLES("Details_ResetTables"),
    MOVE_METHOD("Move_Method"),
    MOVE_CALL("Move_Call"),
    MOVE_TABLES("Move_Tables"),
    MOVE_RETURN_ADDRESS("Move_ReturnAddress"),
    MOVE_CODE_POINTER("Move_CodePointer"),
    DUMP("Dump");

    public final String label;

    LogOperation(String label) {
        this.label = label;
    }
}
