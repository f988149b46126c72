package dev.granule.tools.archive;

import static dev.granule.archive.format.Layout.NULL;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.buffer.ImageWriter;
import dev.granule.archive.buffer.Placement;
import dev.granule.archive.buffer.SequenceBuilder;
import dev.granule.archive.file.AtomicFile;
import dev.granule.archive.format.Slot;
import dev.granule.archive.index.Key;
import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.TextInput;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/// Streams JSON into an archive. A value is placed as soon as it ends, and full blocks move to the file, so the memory
/// does not grow with the input.
final class JsonPacker implements Closeable {
    static final int MAX_DEPTH = 10_000;

    private static final int MAX_NUMBER_CHARS = 10_000_000;
    private static final int MAX_STRING_CHARS = 1_000_000_000;
    private static final int PROGRESS_MASK = (1 << 16) - 1;

    private static final JsonFactory JSON = JsonFactory.builder()
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxNestingDepth(Integer.MAX_VALUE)
                    .maxNumberLength(MAX_NUMBER_CHARS)
                    .maxStringLength(MAX_STRING_CHARS)
                    .maxNameLength(MAX_STRING_CHARS)
                    .build())
            .enable(StreamReadFeature.USE_FAST_BIG_NUMBER_PARSER)
            .enable(JsonReadFeature.ALLOW_NON_NUMERIC_NUMBERS)
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .build();

    /// What to make of the input.
    ///
    /// @param lines whether to make a list even of one value
    /// @param keyPointer leads to the key in each row of a table; null for no table
    record Job(
            TextInput input,
            Path archive,
            boolean lines,
            @Nullable String keyPointer) {}

    private final Job job;
    private final JsonParser parser;
    private final ImageBuilder image;
    private final JsonValues values;
    private final List<JsonContainer> open = new ArrayList<>();
    private final SequenceBuilder documents;
    private final @Nullable JsonTable table;
    private long lastDocument;
    private long documentCount;

    /// Whether the rows of a table are the elements of an array at the top, which has begun.
    private boolean inArrayOfRows;

    private JsonPacker(Job job, ImageBuilder image) throws IOException {
        this.job = job;
        this.parser = JSON.createParser(new LoneSurrogates(job.input));
        this.image = image;
        this.values = new JsonValues(image);
        this.documents = new SequenceBuilder(image, Slot.POINTER);
        this.table =
                job.keyPointer == null ? null : new JsonTable(job.keyPointer, job.input.name(), image, job.archive);
    }

    /// Replaces the archive, and returns the number of values at the top of the input, or of rows.
    static long pack(Job job, Progress progress) throws IOException {
        AtomicLong count = new AtomicLong();
        AtomicFile.replace(job.archive, file -> {
            try (ImageBuilder image = new ImageBuilder(file);
                    JsonPacker packer = new JsonPacker(job, image)) {
                long root = packer.readAll(progress);
                count.set(packer.documentCount);
                ImageWriter.write(
                        image, root, Placement.DEFAULT, file, done -> progress.update("writing " + job.archive, done));
            }
        });
        return count.get();
    }

    @Override
    public void close() throws IOException {
        try (parser;
                table) {
            for (JsonContainer container : open) {
                container.close();
            }
        }
    }

    /// Returns the position of the root.
    private long readAll(Progress progress) throws IOException {
        try {
            for (long tokens = 1; advance(); tokens++) {
                read(parser.currentToken());
                if ((tokens & PROGRESS_MASK) == 0) {
                    progress.update("reading " + job.input.name(), job.input.fractionRead());
                }
            }
            if (table != null) {
                return table.finish(done -> progress.update("indexing", done));
            }
            if (documentCount == 0 && !job.lines) {
                throw new JsonParseException(parser, "there is no JSON value");
            }
            return documentCount == 1 && !job.lines ? lastDocument : documents.finish();
        } catch (JsonProcessingException e) {
            JsonLocation place = Objects.requireNonNullElse(e.getLocation(), parser.currentLocation());
            throw new BadInputException(
                    "%s: line %d, column %d: %s"
                            .formatted(job.input.name(), place.getLineNr(), place.getColumnNr(), cause(e)),
                    e);
        }
    }

    /// Reads the next token whole. A failure of the input is made unchecked, or the output would be blamed for it.
    private boolean advance() throws JsonProcessingException {
        try {
            boolean more = parser.nextToken() != null;
            parser.finishToken();
            return more;
        } catch (JsonProcessingException malformed) {
            throw malformed;
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
    }

    /// Jackson's message, without its advice to programmers.
    private static String cause(JsonProcessingException failure) {
        return failure.getOriginalMessage()
                .replaceAll("\\[Source: [^;]*; line: (\\d+), column: (\\d+)]", "line $1, column $2")
                .replaceAll(
                        "[:,] (enable|from) `[^`]*`( to allow)?| \\((not recognized as one|consider enabling).*", "");
    }

    private void read(JsonToken token) throws IOException {
        if (open.isEmpty() && table != null && isAroundRows(token, table)) {
            inArrayOfRows = token == JsonToken.START_ARRAY;
            return;
        }
        switch (token) {
            case START_ARRAY -> begin(new JsonContainer.OfElements(new SequenceBuilder(image, Slot.POINTER)));
            case START_OBJECT -> begin(new JsonContainer.OfMembers(image, values, job.archive));
            case FIELD_NAME -> ((JsonContainer.OfMembers) open.getLast()).name(parser.currentName());
            case END_ARRAY, END_OBJECT -> {
                try (JsonContainer ended = open.removeLast()) {
                    add(ended.finish());
                }
            }
            case VALUE_STRING -> add(values.string(parser.getText()));
            case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> add(number(token));
            case VALUE_TRUE, VALUE_FALSE -> add(values.bool(token == JsonToken.VALUE_TRUE));
            default -> add(NULL);
        }
    }

    private boolean isAroundRows(JsonToken token, JsonTable rows) {
        return inArrayOfRows ? token == JsonToken.END_ARRAY : token == JsonToken.START_ARRAY && !rows.mayIndexArray();
    }

    private void begin(JsonContainer container) throws JsonParseException {
        if (open.size() == MAX_DEPTH) {
            throw failure("arrays and objects nest deeper than the limit of " + MAX_DEPTH);
        }
        open.add(container);
    }

    private long number(JsonToken token) throws IOException {
        if (token == JsonToken.VALUE_NUMBER_INT) {
            return isLong() ? values.integer(parser.getLongValue()) : image.bigInteger(parser.getBigIntegerValue());
        }
        String text = parser.getText();
        if (Character.isLetter(text.charAt(text.length() - 1))) {
            return values.floating(parser.getDoubleValue());
        }
        // A number is stored as a double only if that prints as the same text, so that no digit is lost.
        double nearest = text.length() <= 24 ? Double.parseDouble(text) : Double.NaN;
        try {
            return Double.toString(nearest).equals(text)
                    ? values.floating(nearest)
                    : image.bigDecimal(parser.getDecimalValue());
        } catch (NumberFormatException e) {
            throw failure("the exponent does not fit in 32 bits");
        }
    }

    private boolean isLong() throws IOException {
        return parser.hasToken(JsonToken.VALUE_NUMBER_INT)
                && parser.getNumberType() != JsonParser.NumberType.BIG_INTEGER;
    }

    private void add(long value) throws IOException {
        if (table != null && table.isKeyNext(open)) {
            boolean isText = parser.hasToken(JsonToken.VALUE_STRING);
            table.setKey(
                    value,
                    isText
                            ? new Key.Text(parser.getText())
                            : isLong() ? new Key.Integral(parser.getLongValue()) : null);
        }
        if (!open.isEmpty()) {
            open.getLast().add(value);
        } else {
            documentCount++;
            lastDocument = value;
            if (table != null) {
                table.addRow(value, parser.currentTokenLocation().getLineNr());
            } else {
                documents.add(value);
            }
        }
        image.trim();
    }

    private JsonParseException failure(String cause) {
        return new JsonParseException(parser, cause, parser.currentTokenLocation());
    }
}
