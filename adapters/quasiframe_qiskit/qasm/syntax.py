"""The syntax tree of an OpenQASM 3 program, from the specification's reference parser."""

import contextlib
import io
import re

import antlr4  # type: ignore[import-untyped]
from antlr4.error.ErrorListener import ErrorListener  # type: ignore[import-untyped]
from antlr4.error.Errors import ParseCancellationException  # type: ignore[import-untyped]
from openqasm3 import ast, parser

from quasiframe import InvalidInputError, UnsupportedError
from quasiframe_qiskit.qasm.source import Source

# A letter that no program uses. Appended, it turns a keyword of version 3 into a name.
_ESCAPE = "ǂ"
_NEW_KEYWORDS = re.compile(
    r"\b(angle|array|bit|bool|box|break|cal|case|complex|const|continue|ctrl|def|defcal|default"
    r"|delay|duration|else|end|extern|false|float|for|gphase|im|in|input|int|inv|let|mutable"
    r"|negctrl|nop|output|pow|qubit|readonly|return|stretch|switch|true|uint|void|while)\b"
)
_ANGLES = re.compile(r"\b(?!if\b)\w+\s*\([^;=]*;")
# Qiskit writes its global phase gate so, which the grammar does not allow.
_GATE_ON_NOTHING = re.compile(r"(\bgate\s+\w+\s*(?:\([^()]*\))?\s*)\{(\s*)\}")
_NOTHING = _ESCAPE * 2
# The parser would read this as a plain assignment.
_COMBINED_MEASUREMENT = re.compile(r"[-+*/%&|^<>]=\s*measure\b")
# The parser crashes on such an argument of a subroutine.
_CREG_ARGUMENT = re.compile(r"(?<=[(,])(\s*)creg(\s+\w+\s*)(\[[^\]]*\])")
_HINTS = {"pow": "write a power of numbers as a ** b", "in": "write a test of a set with == and ||"}
_UNTYPED_COUNTER = re.compile(r"\bfor\s+(\w+)\s+in\b")
_DECLARED_NAMES = {
    ast.AliasStatement: "target",
    ast.ClassicalDeclaration: "identifier",
    ast.ConstantDeclaration: "identifier",
    ast.IODeclaration: "identifier",
    ast.QuantumGateDefinition: "name",
    ast.QubitDeclaration: "qubit",
    ast.SubroutineDefinition: "name",
}


def syntax_tree(source: Source) -> ast.Program:
    text = _as_version_3(source.text) if source.is_version_2 else source.text
    if not text.strip():
        return ast.Program(statements=[])
    if combined := _COMBINED_MEASUREMENT.search(source.text):
        raise UnsupportedError(
            f"{source.at(combined.start())}: a measurement can only be assigned with =; "
            "measure into a bit first, and then combine it"
        )
    if loop := _UNTYPED_COUNTER.search(source.text):
        raise InvalidInputError(
            f"{source.at(loop.start())}: the loop's counter has no type; write for int {loop[1]} in"
        )
    text = _CREG_ARGUMENT.sub(r"\1bit\3\2", text)
    try:
        program = _parsed(_GATE_ON_NOTHING.sub(rf"\1 {_NOTHING} {{\2}}", text))
    except parser.QASM3ParsingError as error:
        line, cause = getattr(error, "line", None), re.sub(r"^L\d+:C\d+: ", "", str(error))
        if found := re.match(r"L(\d+):", str(error)):
            line = int(found[1])
        # The parser would go on to print its own classes.
        cause = cause.partition(", but received")[0]
        cause = cause.replace("token recognition error at:", "unknown character in")
        reasons = getattr(error.__cause__, "args", ())
        if token := getattr(reasons[0] if reasons else None, "offendingToken", None):
            line = token.line
            word = "the end of the file" if token.text == "<EOF>" else repr(token.text)
            hint = _HINTS.get(token.text, "look for a missing semicolon or bracket before it")
            cause = f"syntax error at {word}; {hint}"
        place = source.line(line) if line else source.name
        raise InvalidInputError(f"{place}: {written_name(cause)}") from None
    for statement in program.statements:
        if isinstance(statement, ast.QuantumGateDefinition):
            statement.qubits = [qubit for qubit in statement.qubits if qubit.name != _NOTHING]
    return program


def fragment(text: str, count: int) -> list[ast.Statement]:
    """The `count` statements that were made of a pragma's parts."""
    with contextlib.suppress(parser.QASM3ParsingError):
        statements: list[ast.Statement] = _parsed(text).statements
        if len(statements) == count:
            return statements
    raise InvalidInputError("syntax error in the pragma; look for a missing comma or bracket")


def declared_name(statement: ast.Statement) -> str:
    """The name that a statement declares, or else an empty one."""
    field = _DECLARED_NAMES.get(type(statement))
    return str(getattr(statement, field).name) if field else ""


def written_name(name: str) -> str:
    return name.replace(_ESCAPE, "")


def _as_version_3(text: str) -> str:
    """Quantinuum's OpenQASM 2, whose assignments and conditions only version 3 can parse."""
    text = re.sub(r"\bopaque\b[^;]*;", lambda found: "\n" * found[0].count("\n"), text)
    text = _ANGLES.sub(lambda found: found[0].replace("^", "**"), text)
    return _NEW_KEYWORDS.sub(rf"\1{_ESCAPE}", text)


def _parsed(text: str) -> ast.Program:
    # The parser also prints each error that it raises.
    with contextlib.redirect_stderr(io.StringIO()):
        return parsed_quickly(text) or parser.parse(text)


class _Cancel(ErrorListener):  # type: ignore[misc]
    """Left alone, the lexer skips the characters that it does not know."""

    def syntaxError(self, *_: object) -> None:
        raise ParseCancellationException("unknown character")


def parsed_quickly(text: str) -> ast.Program | None:
    """The tree by ANTLR's SLL mode, which is ten times faster but may reject a valid program.

    ANTLR has no public way to set either attribute, so pyproject.toml bounds its version.
    """
    lexer = parser.qasm3Lexer(antlr4.InputStream(text))
    lexer.addErrorListener(_Cancel())
    rules = parser.qasm3Parser(antlr4.CommonTokenStream(lexer))
    rules._errHandler = antlr4.BailErrorStrategy()
    rules._interp.predictionMode = antlr4.PredictionMode.SLL
    try:
        tree = rules.program()
    except (ParseCancellationException, antlr4.RecognitionException):
        return None
    return parser.QASMNodeVisitor().visitProgram(tree)
