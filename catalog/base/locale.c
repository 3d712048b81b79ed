#include "catalog/base/locale.h"

#include <locale.h>

bool with_c_locale(void (*work)(void *context), void *context)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);

    if (!plain) return false;
    locale_t callers = uselocale(plain);
    work(context);
    uselocale(callers);
    freelocale(plain);
    return true;
}

char ascii_lower(char byte)
{
    return (char)(byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte);
}

bool ascii_is_word_byte(char byte)
{
    return (ascii_lower(byte) >= 'a' && ascii_lower(byte) <= 'z') || (byte >= '0' && byte <= '9') ||
           byte == '_' || (unsigned char)byte >= 0x80;
}

bool ascii_equal_ignoring_case(const char *a, const char *b)
{
    for (; ascii_lower(*a) == ascii_lower(*b); a++, b++)
        if (!*a) return true;
    return false;
}
