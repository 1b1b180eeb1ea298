"""The syntax tree of an OpenQASM 3 program."""

import contextlib
import io
import re

import antlr4  # type: ignore[import-untyped]
from antlr4.error.ErrorListener import ErrorListener  # type: ignore[import-untyped]
from antlr4.error.Errors import ParseCancellationException  # type: ignore[import-untyped]
from openqasm3 import ast, parser

from quasiframe import InvalidInputError
from quasiframe_qiskit.qasm.source import Source


def syntax_tree(source: Source) -> ast.Program:
    if not source.text.strip():
        return ast.Program(statements=[])
    try:
        # The parser also prints each error that it raises.
        with contextlib.redirect_stderr(io.StringIO()):
            return _parsed_quickly(source.text) or parser.parse(source.text)
    except parser.QASM3ParsingError as error:
        line, cause = getattr(error, "line", None), re.sub(r"^L\d+:C\d+: ", "", str(error))
        reasons = getattr(error.__cause__, "args", ())
        if token := getattr(reasons[0] if reasons else None, "offendingToken", None):
            line = token.line
            found = "the end of the file" if token.text == "<EOF>" else repr(token.text)
            cause = f"syntax error at {found}; look for a missing semicolon or bracket before it"
        raise InvalidInputError(f"{source.line(line) if line else source.name}: {cause}") from None


class _Cancel(ErrorListener):  # type: ignore[misc]
    """Left alone, the lexer skips the characters that it does not know."""

    def syntaxError(self, *_: object) -> None:
        raise ParseCancellationException("unknown character")


def _parsed_quickly(text: str) -> ast.Program | None:
    """The tree by ANTLR's SLL mode, which is ten times faster but may reject a valid program."""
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
