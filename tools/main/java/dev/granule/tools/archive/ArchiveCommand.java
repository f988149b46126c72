package dev.granule.tools.archive;

import picocli.CommandLine.Command;

/// `granule archive`.
@Command(name = "archive")
public final class ArchiveCommand {}
