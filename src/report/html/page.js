// The list of results, and the one that is shown.

const { report, summaries, totals, diagrams } = JSON.parse(document.getElementById("data").textContent);
const notes = (kind) => report[`${kind}s`].map((note) => ({ ...note, verdict: kind, property: note.line ? `line ${note.line}` : "", summary: [note.message, note.help].filter(Boolean).join(": ") }));
const items = [...report.results.map((result, index) => ({ ...result, summary: summaries[index] })), ...notes("error"), ...notes("warning")];
const shown = { item: Math.max(items.findIndex((item) => item.passed !== true), 0), step: 0 };
// The table shows this many steps round the present one.
const WINDOW = 60;

const badge = (item) => element("span", { class: `verdict ${item.gone ? "holds" : item.verdict}` }, item.gone ? "gone" : item.verdict);
const withCode = (text) => text.split("`").map((part, index) => (index % 2 ? element("code", {}, part) : part));

function button(label, action, attributes = {}) {
  const node = element("button", attributes, label);
  node.addEventListener("click", action);
  return node;
}

function show(item, step) {
  shown.item = Math.min(Math.max(item, 0), items.length - 1);
  const trace = items[shown.item].trace;
  const last = trace ? trace.states.length - 1 : 0;
  // One step past the end of a lasso is the first step of its loop.
  shown.step = step === last + 1 && trace?.loop != null ? trace.loop + 1 : Math.min(Math.max(step, 0), last);
  document.querySelectorAll("nav button").forEach((node, index) => node.setAttribute("aria-current", index === shown.item));
  document.getElementById("detail").replaceChildren(...detail(items[shown.item]));
  document.querySelector("td.now")?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function table({ states, loop, subformulas }) {
  const first = Math.max(0, Math.min(shown.step - WINDOW / 2, states.length - WINDOW));
  const steps = [...states.keys()].slice(first, first + WINDOW);
  const row = (name, value, style = (at) => (at > 0 && value(at) === value(at - 1) ? "same" : "changed")) => {
    const cells = steps.map((at) => {
      const classes = [style(at), loop !== null && at > loop ? "loop" : "", at === shown.step ? "now" : ""];
      const cell = element("td", { class: classes.join(" ") }, String(value(at) ?? ""));
      cell.addEventListener("click", () => show(shown.item, at));
      return cell;
    });
    return element("tr", {}, element("th", { title: name }, name), cells);
  };
  const last = states.at(-1);
  const fields = ["transition", "event", "clients", "state"].filter((name) => states.some((state) => state[name])).map((name) => row(name, (at) => states[at][name]));
  const group = (kind, prefix) => Object.keys(last[kind] ?? {}).map((name) => row(prefix + name, (at) => states[at][kind][name]));
  const clients = new Set(states.flatMap((state) => Object.keys(state.followed ?? {})));
  const followed = [...clients].map((client) => row(`${client} is`, (at) => states[at].followed?.[client]));
  const truths = subformulas.map(({ formula, values }) => row(formula, (at) => (values[at] === null ? "?" : values[at] ? "✓" : "✗"), (at) => String(values[at])));
  return element("table", {}, row("step", (at) => at), fields, followed, group("inputs", "input "), group("pending", "#"), group("vars", ""), truths);
}

function detail(item) {
  const { trace } = item;
  const service = diagrams.find((diagram) => diagram.file === item.file);
  const [before, now] = [trace?.states[shown.step - 1], trace?.states[shown.step]];
  const section = (title, picture) => element("section", {}, element("h3", {}, title), picture);
  const parts = [element("h2", {}, badge(item), item.property), element("p", { id: "summary" }, withCode(item.summary))];
  if (trace) {
    parts.push(element("ul", {}, trace.explanation.map((remark) => element("li", {}, withCode(remark)))));
    const [back, on] = [button("←", () => show(shown.item, shown.step - 1), { "aria-label": "Step back" }), button("→", () => show(shown.item, shown.step + 1), { "aria-label": "Step on" })];
    const place = element("b", { id: "step", "aria-live": "polite" }, `step ${shown.step} of ${trace.states.length - 1}`);
    parts.push(element("div", { class: "controls" }, back, on, place, element("span", { class: "hint" }, "← → Home End: steps. ↑ ↓: properties.")));
  }
  const hasCounts = Object.keys(now?.pending ?? {}).length > 0;
  const pictures = [];
  if (service?.flow) pictures.push(section("Flow of clients (? marks a guard)", flowDiagram(service.flow, now)));
  if (service?.states) pictures.push(section("Service (? marks a guard)", stateDiagram(service.states, before, now)));
  if (hasCounts) pictures.push(section("Pending clients", chart(trace, shown.step)));
  if (trace?.processes && "p1.does" in (trace.states.at(-1).inputs ?? {})) pictures.push(section("Messages", sequence(trace, shown.step)));
  parts.push(element("div", { class: "pictures" }, pictures));
  if (trace) parts.push(element("h3", {}, trace.loop === null ? "Trace" : "Trace (the shaded steps repeat for ever)"), element("div", { class: "scroll" }, table(trace)));
  return parts;
}

document.getElementById("totals").textContent = (totals ?? "") + (report.interrupted ? " (interrupted)" : "");
items.forEach((item, index) => {
  const heading = item.file === items[index - 1]?.file ? [] : [element("h3", {}, item.file)];
  document.getElementById("results").append(...heading, button([badge(item), item.property], () => show(index, 0)));
});
document.getElementById("theme").addEventListener("click", () => {
  const style = document.documentElement.style;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
});
document.addEventListener("keydown", (event) => {
  const { item, step } = shown;
  const move = { ArrowLeft: [item, step - 1], ArrowRight: [item, step + 1], Home: [item, 0], End: [item, Infinity], ArrowUp: [item - 1, 0], ArrowDown: [item + 1, 0] }[event.key];
  if (move && items.length && !event.altKey && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    show(...move);
  }
});
if (items.length) show(shown.item, 0);
