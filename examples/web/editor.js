// The problem's editor: CodeMirror, with completion from the schema and the solver's errors at their lines.
import { autocompletion } from "@codemirror/autocomplete";
import { yaml } from "@codemirror/lang-yaml";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { EditorView, minimalSetup } from "codemirror";
import { completionsAt } from "./completion.js";

const colours = HighlightStyle.define([
  { tag: tags.propertyName, color: "var(--key)" },
  { tag: tags.string, color: "var(--text)" },
  { tag: tags.comment, color: "var(--quiet)" },
]);

const theme = EditorView.theme({
  "&": { border: "1px solid var(--line)", borderRadius: "4px", fontSize: "13px" },
  "&.cm-focused": { outline: "2px solid var(--accent)" },
  ".cm-content, .cm-gutter": { minHeight: "16rem" },
  ".cm-cursor": { borderLeftColor: "CanvasText" },
  ".cm-gutters": { color: "var(--quiet)", background: "none", borderColor: "var(--line)" },
  ".cm-selectionBackground": { background: "#4a90e255 !important" },
  ".cm-tooltip": { color: "CanvasText", background: "Canvas", border: "1px solid var(--quiet)" },
  // CodeMirror's own underline is a data: image, which the content security policy refuses.
  ".cm-lintRange-error": { backgroundImage: "none", textDecoration: "underline wavy var(--fault)" },
});

const handlers = EditorView.domEventHandlers({
  // Dropped files are the page's to take.
  drop: ({ dataTransfer }) => dataTransfer.files.length > 0,
  // Typing over a selection would make Chromium add inline styles, which the policy refuses.
  beforeinput({ inputType, data }, view) {
    if (inputType !== "insertText" || !data || view.state.selection.main.empty) return false;
    view.dispatch(view.state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
    return true;
  },
});

/** `names()` gives the names of files, boundaries and regions that completion offers. */
export function openEditor(parent, text, { onChange, onSolve, names }) {
  async function complete({ state, pos, explicit }) {
    const { default: schema } = await import("loeve/schema.json");
    const { from, keys, values } = completionsAt(schema, state.doc.toString(), pos, names());
    if (from === pos && !explicit) return null;
    const colon = /^[\w-]*:/.test(state.sliceDoc(pos, pos + 80)) ? "" : ": ";
    const quoted = (word) => (/^[\p{L}\d][\p{L}\d_. -]*$/u.test(word) ? word : JSON.stringify(word));
    const options = [
      ...keys.map((label) => ({ label, apply: quoted(label) + colon })),
      ...values.map((label) => ({ label, apply: quoted(label) })),
    ];
    return { from, options, validFor: /^[\w.-]*$/ };
  }

  // In a shadow root CodeMirror's styles are constructed sheets, which need no 'unsafe-inline'.
  const root = parent.attachShadow({ mode: "open" });
  const view = new EditorView({
    doc: text,
    parent: root,
    root,
    extensions: [
      keymap.of([{ key: "Mod-Enter", run: () => onSolve() || true }]),
      minimalSetup,
      lineNumbers(),
      yaml(),
      syntaxHighlighting(colours),
      autocompletion({ override: [complete], icons: false }),
      theme,
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "The problem, in YAML" }),
      EditorView.updateListener.of(({ docChanged }) => docChanged && onChange()),
      handlers,
    ],
  });

  return {
    get text() {
      return view.state.doc.toString();
    },
    /** Can be undone. */
    set text(insert) {
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert } });
    },
    /** Marks the line of an error, or with none clears the mark. */
    mark(error) {
      const { doc } = view.state;
      const line = error?.line && doc.line(Math.min(error.line, doc.lines));
      const from = line && line.from + Math.max(0, line.text.search(/\S/));
      const marks = line && from < line.to ? [{ from, to: line.to, severity: "error", message: error.message }] : [];
      view.dispatch(setDiagnostics(view.state, marks));
    },
  };
}
