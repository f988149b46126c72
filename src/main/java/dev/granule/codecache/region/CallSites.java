package dev.granule.codecache.region;

import dev.granule.codecache.method.InstalledCode;

/// The direct calls in one region's code: where each ends, and which method it calls.
public final class CallSites {
    private static final int END = 0;
    private static final int CALLEE = 1;

    final IntTable table = new IntTable(2);

    public int count() {
        return table.rowCount();
    }

    public int end(int site) {
        return table.get(site, END);
    }

    public int calleeId(int site) {
        return table.get(site, CALLEE);
    }

    void reserve(InstalledCode code) {
        table.reserve(code.callEnds.length);
    }

    /// @param start what the ends in the code count from
    void add(InstalledCode code, int start) {
        for (int site = 0; site < code.callEnds.length; site++) {
            table.add(start + code.callEnds[site], code.calleeIds[site]);
        }
    }
}
