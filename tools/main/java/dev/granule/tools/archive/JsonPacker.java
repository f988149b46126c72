package dev.granule.tools.archive;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import dev.granule.archive.buffer.ImageBuilder;
import dev.granule.archive.format.Layout;
import dev.granule.tools.cli.BadInputException;
import dev.granule.tools.cli.Progress;
import dev.granule.tools.cli.TextInput;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import org.agrona.collections.LongArrayList;

/// Streams JSON into an image. A value is placed as soon as it ends, so the Java heap holds only the open arrays and
/// objects, and the index of strings.
final class JsonPacker {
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
            .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
            .build();

    /// An array or an object that has begun; an array has no keys.
    private record Level(List<String> keys, LongArrayList values) {
        Level() {
            this(new ArrayList<>(), new LongArrayList());
        }
    }

    private final JsonParser parser;
    private final JsonValues image;
    private final Deque<Level> levels = new ArrayDeque<>();
    private final LongArrayList documents = new LongArrayList();
    private int lastDocumentLine;

    private JsonPacker(JsonParser parser, ImageBuilder image) {
        this.parser = parser;
        this.image = new JsonValues(image);
    }

    /// Returns the position of the root: the one document, or the list of them if there are several or `lines` is
    /// set.
    static long pack(TextInput input, boolean lines, ImageBuilder image, Progress progress) throws IOException {
        try (JsonParser parser = JSON.createParser(input)) {
            try {
                return new JsonPacker(parser, image).readAll(input, lines, progress);
            } catch (JsonProcessingException e) {
                JsonLocation place = Objects.requireNonNullElse(e.getLocation(), parser.currentLocation());
                throw new BadInputException(
                        "%s: line %d, column %d: %s"
                                .formatted(input.name(), place.getLineNr(), place.getColumnNr(), cause(e)),
                        e);
            }
        }
    }

    /// Without the advice that Jackson gives to programmers.
    private static String cause(JsonProcessingException failure) {
        return failure.getOriginalMessage()
                .replaceAll("\\[Source: [^;]*; line: (\\d+), column: (\\d+)]", "line $1, column $2")
                .replaceAll(
                        "[:,] (enable|from) `[^`]*`( to allow)?| \\((not recognized as one|consider enabling).*", "");
    }

    private long readAll(TextInput input, boolean lines, Progress progress) throws IOException {
        for (long tokens = 1; parser.nextToken() != null; tokens++) {
            read(parser.currentToken());
            if ((tokens & PROGRESS_MASK) == 0) {
                progress.update("reading " + input.name(), input.fractionRead());
            }
        }
        if (documents.isEmpty() && !lines) {
            throw new JsonParseException(parser, "there is no JSON value");
        }
        return documents.size() == 1 && !lines ? documents.getLong(0) : image.list(documents);
    }

    private void read(JsonToken token) throws IOException {
        if (levels.isEmpty() && parser.currentTokenLocation().getLineNr() == lastDocumentLine) {
            throw failure("a second value starts on the line where the first ends");
        }
        switch (token) {
            case START_ARRAY, START_OBJECT -> {
                if (levels.size() == MAX_DEPTH) {
                    throw failure("arrays and objects nest deeper than the limit of " + MAX_DEPTH);
                }
                levels.push(new Level());
            }
            case FIELD_NAME -> levels.element().keys.add(parser.currentName());
            case END_ARRAY -> add(image.list(levels.pop().values));
            case END_OBJECT -> {
                Level object = levels.pop();
                add(image.map(object.keys, object.values));
            }
            case VALUE_STRING -> add(image.string(parser.getText()));
            case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> add(number(token));
            case VALUE_TRUE, VALUE_FALSE -> add(image.bool(token == JsonToken.VALUE_TRUE));
            default -> add(Layout.NULL);
        }
    }

    private long number(JsonToken token) throws IOException {
        if (token == JsonToken.VALUE_NUMBER_INT) {
            return parser.getNumberType() == JsonParser.NumberType.BIG_INTEGER
                    ? image.bigInteger(parser.getBigIntegerValue())
                    : image.integer(parser.getLongValue());
        }
        // A double only where it prints as the same text, so that no digit is lost.
        String text = parser.getText();
        double nearest = text.length() <= 24 ? Double.parseDouble(text) : Double.NaN;
        try {
            return Double.toString(nearest).equals(text)
                    ? image.floating(nearest)
                    : image.bigDecimal(parser.getDecimalValue());
        } catch (NumberFormatException e) {
            throw failure("the exponent does not fit in 32 bits");
        }
    }

    private void add(long value) {
        if (levels.isEmpty()) {
            documents.addLong(value);
            lastDocumentLine = parser.currentTokenLocation().getLineNr();
        } else {
            levels.element().values.addLong(value);
        }
    }

    private JsonParseException failure(String cause) {
        return new JsonParseException(parser, cause, parser.currentTokenLocation());
    }
}
