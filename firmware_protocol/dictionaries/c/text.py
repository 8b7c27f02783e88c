"""Any text as a C identifier, comment or string. None of it can become code."""

import re
import textwrap

# The keywords of C and C++, and the lower-case macros that compilers and libraries define.
_RESERVED = re.compile(
    "alignas|alignof|and|and_eq|asm|auto|bitand|bitor|bool|break|case|catch|char|class|compl|"
    "complex|concept|const|const_cast|consteval|constexpr|constinit|continue|co_await|co_return|"
    "co_yield|decltype|default|delete|do|double|dynamic_cast|else|enum|errno|explicit|export|"
    "extern|false|float|for|friend|goto|if|inline|int|linux|long|mutable|namespace|new|noexcept|"
    "not|not_eq|nullptr|operator|or|or_eq|private|protected|public|register|reinterpret_cast|"
    "requires|restrict|return|short|signed|sizeof|static|static_assert|static_cast|struct|switch|"
    "template|this|thread_local|throw|true|try|typedef|typeid|typename|typeof|union|unix|unsigned|"
    "i386|imaginary|noreturn|stderr|stdin|stdout|sun|typeof_unqual|"
    r"using|virtual|void|volatile|while|xor|xor_eq|\w+_t"
)


def identifier(*words: str) -> str:
    name = "_".join(re.findall("[a-z0-9]+", " ".join(words).lower()))
    if not name[:1].isalpha():
        return f"n{name}"
    return f"{name}_" if _RESERVED.fullmatch(name) else name


def comment(text: str, indent: str = "") -> str:
    plain = re.sub(r"[^ -~]|\\", " ", text)
    # Part the pairs that would end the comment, nest one, or begin a trigraph.
    plain = re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", plain)
    return f"{indent}/* " + f"\n{indent} * ".join(textwrap.wrap(plain, 94 - len(indent))) + " */"


def string(text: str) -> str:
    escaped = re.sub(rb'[^ -~]|["\\?]', lambda match: b"\\%03o" % match[0][0], text.encode())
    return f'"{escaped.decode()}"'


def integer(value: int) -> str:
    if value == -(2**63):
        return "INT64_MIN"
    return f"({value})" if value < 0 else f"{value}u" if value >= 2**63 else str(value)


def refuse(condition: str, result: str) -> str:
    return f"if ({condition}) return {result};"


def function(signature: str, *statements: str) -> str:
    if len(signature) > 86:
        signature = signature.replace("(", "(\n    ", 1)
    body = textwrap.indent("\n".join(statements), "    ")
    return f"static inline {signature}\n{{\n{body}\n}}"
