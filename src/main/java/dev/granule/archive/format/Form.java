package dev.granule.archive.format;

/// How the objects of a type are to be read. The last five are declared in a file's schema, by their code.
public enum Form {
    FILLER(0),
    BOX(0),
    PRIMITIVE_ARRAY(0),
    STRING(0),
    BIG_INTEGER(0),
    BIG_DECIMAL(0),
    LIST(0),
    SET(0),
    MAP(0),
    RECORD(1),
    CLASS(2),
    ENUM(3),
    ADAPTED(4),
    OBJECT_ARRAY(5);

    private final int code;

    Form(int code) {
        this.code = code;
    }

    /// The number that stands for this form in a schema. It is zero for the forms of built-in types.
    int code() {
        return code;
    }

    /// Whether an object of this form only points to the value that stands for it.
    public boolean isWrapper() {
        return this == ENUM || this == ADAPTED;
    }

    /// Whether this is a list, a set or a map, and so can have a note.
    public boolean isCollection() {
        return this == LIST || this == SET || this == MAP;
    }

    /// Whether this is an array or a list.
    public boolean isArray() {
        return this == PRIMITIVE_ARRAY || this == OBJECT_ARRAY || this == LIST;
    }

    public boolean hasNamedFields() {
        return this == RECORD || this == CLASS;
    }
}
