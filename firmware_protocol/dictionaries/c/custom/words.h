/* ---- Lines of text ------------------------------------------------------------------------- */

/* A packet is the line itself. Unlike the rest of this header, its numbers need the C library. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define IONO_WORD_BYTES_ 64u

typedef struct {
    uint8_t *line;
    size_t capacity, size;
    bool full;
} iono_pen_;

static inline void iono_write_text_(iono_pen_ *pen, const char *text)
{
    const size_t size = strlen(text);
    if (size > pen->capacity - pen->size) pen->full = true;
    if (pen->full) return;
    iono_copy(pen->line + pen->size, text, size);
    pen->size += size;
}

/* Writes one number with a format of printf's. */
#define IONO_WRITE_NUMBER_(pen, format, value)                                             \
    do {                                                                                   \
        char word_[IONO_WORD_BYTES_];                                                      \
        if (snprintf(word_, sizeof word_, format, value) >= (int)sizeof word_) (pen)->full = true; \
        iono_write_text_(pen, word_);                                                      \
    } while (0)

typedef struct {
    const uint8_t *at, *end;
    const char *separator; /* empty for white space */
    bool more, bad;
    char word[IONO_WORD_BYTES_];
} iono_words_;

static inline bool iono_is_blank_(uint8_t byte)
{
    return byte == ' ' || byte == '\t';
}

static inline bool iono_begins_(const iono_words_ *words, const char *text)
{
    const size_t size = strlen(text);
    return (size_t)(words->end - words->at) >= size && memcmp(words->at, text, size) == 0;
}

/* Where `text` last occurs among the words, or NULL. */
static inline const uint8_t *iono_last_(iono_words_ words, const char *text)
{
    const uint8_t *found = NULL;
    for (; words.at < words.end; words.at++) {
        if (iono_begins_(&words, text)) found = words.at;
    }
    return found;
}

/* Passes over a kind's opening word. False if the line has another. */
static inline bool iono_open_(iono_words_ *words, const char *word, const char *opening)
{
    const uint8_t *end = words->end;
    while (end > words->at && iono_is_blank_(end[-1])) end--;
    words->more = (size_t)(end - words->at) != strlen(word) || !iono_begins_(words, word);
    if (!words->more) return true;
    if (!iono_begins_(words, opening)) return false;
    words->at += strlen(opening);
    words->end = end > words->at ? end : words->at;
    return true;
}

static inline const char *iono_word_(iono_words_ *words)
{
    const bool spaced = words->separator[0] == '\0';
    size_t size = 0;
    if (!words->more) words->bad = true;
    while (words->at < words->end && iono_is_blank_(*words->at)) words->at++;
    for (; words->at < words->end; words->at++) {
        if (spaced ? iono_is_blank_(*words->at) : iono_begins_(words, words->separator)) break;
        if (size + 1u < sizeof words->word) words->word[size++] = (char)*words->at;
        else words->bad = true;
    }
    while (size > 0 && iono_is_blank_((uint8_t)words->word[size - 1u])) size--;
    words->word[size] = '\0';
    words->more = words->at < words->end;
    if (words->more) words->at += strlen(words->separator);
    return words->word;
}

static inline uint32_t iono_count_words_(iono_words_ words)
{
    uint32_t count = 0;
    for (; words.more; count++) iono_word_(&words);
    return count;
}

/* Of the word that was last taken. */
static inline int64_t iono_integer_(iono_words_ *words, int base, int64_t least, int64_t most)
{
    char *rest;
    const long long value = strtoll(words->word, &rest, base);
    if (rest == words->word || *rest != '\0' || value < least || value > most) words->bad = true;
    return value;
}

static inline double iono_real_(iono_words_ *words)
{
    char *rest;
    const double value = strtod(words->word[0] ? words->word : "nan", &rest);
    if (*rest != '\0') words->bad = true;
    return value;
}
