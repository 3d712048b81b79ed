/* The functions of text and blobs that are plain calls. all.h explains the rows. */
#ifndef TENON_FUNCTIONS_TEXT_H
#define TENON_FUNCTIONS_TEXT_H

/* clang-format off */
#define TENON_TEXT_FUNCTIONS(X) \
    X("format", tenon_text_format, TYPE_TEXT | TAKES_NULLS | GIVES_NULL, TYPE_TEXT, TYPE_REST) \
    X("variadic format", tenon_text_format_array, TYPE_TEXT | TAKES_NULLS | GIVES_NULL, TYPE_TEXT, TYPE_ANY_ARRAY) \
    X("variadic concat", tenon_text_concat_array, TYPE_TEXT, TYPE_ANY_ARRAY) \
    X("variadic concat_ws", tenon_text_join_array, TYPE_TEXT, TYPE_TEXT, TYPE_ANY_ARRAY) \
    X("hashtext", tenon_text_hash32, TYPE_INTEGER, TYPE_TEXT) \
    X("hashtextextended", tenon_text_hash64, TYPE_BIGINT, TYPE_TEXT, TYPE_BIGINT) \
    X("quote_ident", tenon_text_quote_name, TYPE_TEXT, TYPE_TEXT) \
    X("quote_literal", tenon_text_quote_literal, TYPE_TEXT, TYPE_TEXT) \
    X("quote_nullable", tenon_text_quote_nullable, TYPE_TEXT | TAKES_NULLS, TYPE_TEXT) \
    X("parse_ident", tenon_text_split_name, ARRAY_OF(TYPE_TEXT), TYPE_TEXT, TYPE_BOOLEAN) \
    X("unistr", tenon_text_unescape, TYPE_TEXT, TYPE_TEXT) \
    X("initcap", tenon_text_capitalise, TYPE_TEXT, TYPE_TEXT) \
    X("overlay", tenon_text_overlay, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_INTEGER, TYPE_INTEGER) \
    X("overlay", tenon_blob_overlay, TYPE_BLOB, TYPE_BLOB, TYPE_BLOB, TYPE_INTEGER, TYPE_INTEGER) \
    X("to_hex", tenon_integer_to_hex, TYPE_TEXT, TYPE_INTEGER) \
    X("to_hex", tenon_bigint_to_hex, TYPE_TEXT, TYPE_BIGINT) \
    X("bit_length", tenon_text_bit_length, TYPE_INTEGER, TYPE_TEXT) \
    X("bit_length", tenon_text_bit_length, TYPE_INTEGER, TYPE_BLOB) \
    X("similar_to_escape", tenon_text_similar_pattern, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("pattern prefix", tenon_text_pattern_start, TYPE_TEXT, TYPE_TEXT) \
    X("version", tenon_server_version, TYPE_TEXT, 0) \
    X("encode", tenon_blob_encode, TYPE_TEXT, TYPE_BLOB, TYPE_TEXT) \
    X("decode", tenon_blob_decode, TYPE_BLOB, TYPE_TEXT, TYPE_TEXT) \
    X("convert_from", tenon_blob_convert_from, TYPE_TEXT, TYPE_BLOB, TYPE_TEXT) \
    X("convert_to", tenon_blob_convert_to, TYPE_BLOB, TYPE_TEXT, TYPE_TEXT) \
    X("convert", tenon_blob_convert, TYPE_BLOB, TYPE_BLOB, TYPE_TEXT, TYPE_TEXT) \
    X("length", tenon_blob_characters, TYPE_INTEGER, TYPE_BLOB, TYPE_TEXT) \
    X("bit_count", tenon_blob_bit_count, TYPE_BIGINT, TYPE_BLOB) \
    X("get_byte", tenon_blob_get_byte, TYPE_INTEGER, TYPE_BLOB, TYPE_INTEGER) \
    X("set_byte", tenon_blob_set_byte, TYPE_BLOB, TYPE_BLOB, TYPE_INTEGER, TYPE_INTEGER) \
    X("get_bit", tenon_blob_get_bit, TYPE_INTEGER, TYPE_BLOB, TYPE_BIGINT) \
    X("set_bit", tenon_blob_set_bit, TYPE_BLOB, TYPE_BLOB, TYPE_BIGINT, TYPE_INTEGER) \
    X("position", tenon_blob_position, TYPE_INTEGER, TYPE_BLOB, TYPE_BLOB) \
    X("btrim", tenon_blob_trim, TYPE_BLOB, TYPE_BLOB, TYPE_BLOB) \
    X("ltrim", tenon_blob_trim_left, TYPE_BLOB, TYPE_BLOB, TYPE_BLOB) \
    X("rtrim", tenon_blob_trim_right, TYPE_BLOB, TYPE_BLOB, TYPE_BLOB) \
    X("bytealike", tenon_blob_like, TYPE_BOOLEAN, TYPE_BLOB, TYPE_BLOB) \
    X("like_escape", tenon_blob_like_escape, TYPE_BLOB, TYPE_BLOB, TYPE_BLOB) \
    X("gen_random_bytes", tenon_blob_random, TYPE_BLOB | IS_RANDOM, TYPE_INTEGER)

/* These two lists are in libtenon-extra. */
#define TENON_NORMAL_FUNCTIONS(X) \
    X("normalize", tenon_extra_normalize, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("is_normalized", tenon_extra_is_normalized, TYPE_BOOLEAN, TYPE_TEXT, TYPE_TEXT)

#define TENON_DIGEST_FUNCTIONS(X) \
    X("md5", tenon_extra_md5, TYPE_TEXT, TYPE_TEXT) \
    X("md5", tenon_extra_md5, TYPE_TEXT, TYPE_BLOB) \
    X("sha224", tenon_extra_sha224, TYPE_BLOB, TYPE_BLOB) \
    X("sha256", tenon_extra_sha256, TYPE_BLOB, TYPE_BLOB) \
    X("sha384", tenon_extra_sha384, TYPE_BLOB, TYPE_BLOB) \
    X("sha512", tenon_extra_sha512, TYPE_BLOB, TYPE_BLOB) \
    X("digest", tenon_extra_digest, TYPE_BLOB, TYPE_TEXT, TYPE_TEXT) \
    X("digest", tenon_extra_digest, TYPE_BLOB, TYPE_BLOB, TYPE_TEXT) \
    X("hmac", tenon_extra_hmac, TYPE_BLOB, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("hmac", tenon_extra_hmac, TYPE_BLOB, TYPE_BLOB, TYPE_BLOB, TYPE_TEXT)

/* The compiler fills in the arguments that a call leaves out: see compiler/functions/types/text.c. */
#define TENON_REGEX_FUNCTIONS(X) \
    X("~", tenon_extra_regex_test, TYPE_BOOLEAN, TYPE_TEXT, TYPE_TEXT) \
    X("~*", tenon_extra_regex_test_caseless, TYPE_BOOLEAN, TYPE_TEXT, TYPE_TEXT) \
    X("matching substring", tenon_extra_regex_substring, TYPE_TEXT | GIVES_NULL, TYPE_TEXT, TYPE_TEXT) \
    X("regexp_like", tenon_extra_regexp_like, TYPE_BOOLEAN, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("regexp_count", tenon_extra_regexp_count, TYPE_INTEGER, TYPE_TEXT, TYPE_TEXT, TYPE_INTEGER, TYPE_TEXT) \
    X("regexp_instr", tenon_extra_regexp_instr, TYPE_INTEGER, TYPE_TEXT, TYPE_TEXT, TYPE_INTEGER, \
      TYPE_INTEGER, TYPE_INTEGER, TYPE_TEXT, TYPE_INTEGER) \
    X("regexp_substr", tenon_extra_regexp_substr, TYPE_TEXT | GIVES_NULL, TYPE_TEXT, TYPE_TEXT, \
      TYPE_INTEGER, TYPE_INTEGER, TYPE_TEXT, TYPE_INTEGER) \
    X("regexp_replace", tenon_extra_regexp_replace, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("regexp_replace", tenon_extra_regexp_replace_nth, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT, \
      TYPE_INTEGER, TYPE_INTEGER, TYPE_TEXT) \
    X("regexp_match", tenon_extra_regexp_match, ARRAY_OF(TYPE_TEXT) | GIVES_NULL, TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("regexp_split_to_array", tenon_extra_regexp_split, ARRAY_OF(TYPE_TEXT), TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("setof regexp_split_to_table", tenon_extra_regexp_split, ARRAY_OF(TYPE_TEXT), TYPE_TEXT, TYPE_TEXT, TYPE_TEXT) \
    X("setof regexp_matches", tenon_extra_regexp_matches, ARRAY_OF(TYPE_RECORD), TYPE_TEXT, TYPE_TEXT, TYPE_TEXT)
/* clang-format on */

#endif
