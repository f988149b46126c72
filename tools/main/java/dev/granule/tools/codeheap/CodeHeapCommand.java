package dev.granule.tools.codeheap;

import picocli.CommandLine.Command;

/// `granule codeheap`.
@Command(name = "codeheap")
public final class CodeHeapCommand {}
