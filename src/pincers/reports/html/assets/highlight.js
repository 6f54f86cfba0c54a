// C's tokens, a line at a time, so that only the lines in view cost anything.

const TOKEN_CLASSES = ["", "comment", "literal", "directive", "keyword", "type"];
const QUOTED = String.raw`"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'`;
const TOKEN = new RegExp(
  [
    String.raw`(//.*|/\*.*?(?:\*/|$))`,
    String.raw`(${QUOTED}|\b\d[\w.]*|\b(?:NULL|true|false)\b)`,
    String.raw`(^\s*#\s*\w+)`,
    String.raw`\b(break|case|const|continue|default|do|else|enum|extern|for|goto|if|inline` +
      String.raw`|register|restrict|return|sizeof|static|struct|switch|typedef|union|volatile` +
      String.raw`|while)\b`,
    String.raw`\b(_Bool|bool|char|double|float|int|long|short|signed|unsigned|void|\w+_t)\b`,
  ].join("|"),
  "g",
);

// For each line, whether it starts inside a block comment.
function commentedLines(lines) {
  const opener = new RegExp(String.raw`${QUOTED}|//.*|/\*.*?(?:\*/|($))`, "g");
  let inside = false;
  return lines.map((line) => {
    const started = inside;
    if (inside || line.includes("/*")) {
      const last = [...(inside ? `/*${line}` : line).matchAll(opener)].pop();
      inside = last?.[1] !== undefined;
    }
    return started;
  });
}

// For each UTF-16 unit of the line, its index in TOKEN_CLASSES.
function tokenClasses(line, commented) {
  const prefix = commented ? "/*" : "";
  const classes = new Uint8Array(prefix.length + line.length);
  for (const match of (prefix + line).matchAll(TOKEN)) {
    const group = match.findIndex((text, index) => index > 0 && text !== undefined);
    classes.fill(group, match.index, match.index + match[0].length);
  }
  return classes.subarray(prefix.length);
}
