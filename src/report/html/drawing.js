// Elements and pictures. Text from the report only ever becomes a text node.

function element(tag, attributes = {}, ...children) {
  const inSvg = ["svg", "path", "rect", "text", "title", "marker"].includes(tag);
  const node = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) if (child !== null) node.append(child);
  return node;
}

const COLOURS = ["#2f8be0", "#e07b1a", "#1fa87a", "#cc5fa5", "#8f7ae5", "#b39700"];

// Each count over time, with the loop shaded.
function chart(trace, step) {
  const last = Math.max(trace.states.length - 1, 1);
  const types = Object.keys(trace.states[0].pending).filter((type, _, all) => all.length <= COLOURS.length || trace.states.some((state) => state.pending[type]));
  const most = trace.states.reduce((most, state) => Math.max(most, ...Object.values(state.pending)), 1);
  const [x, y] = [(at) => 44 + (330 * at) / last, (count) => 222 - (200 * count) / most];
  const parts = [];
  if (trace.loop !== null) {
    parts.push(element("rect", { class: "loop", x: x(trace.loop), y: 6, width: x(last) - x(trace.loop), height: 216 }));
    parts.push(element("text", { x: x(last) - 4, y: 18, "text-anchor": "end" }, "loop"));
  }
  parts.push(element("path", { class: "rule", d: `M44 6V222H374` }), element("path", { class: "rule now", d: `M${x(step)} 6V222` }));
  for (const count of [0, most]) parts.push(element("text", { x: 38, y: y(count) + 4, "text-anchor": "end" }, String(count)));
  for (const at of new Set([0, step, last])) parts.push(element("text", { x: x(at), y: 242, "text-anchor": "middle" }, String(at)));
  types.forEach((type, place) => {
    // Equal counts are drawn a little apart, so that none hides another.
    const line = trace.states.map((state, at) => `${at ? "L" : "M"}${x(at)} ${y(state.pending[type]) - 2 * (place % 4)}`).join("");
    const colour = COLOURS[place % COLOURS.length];
    parts.push(element("path", { d: line, fill: "none", stroke: colour, "stroke-width": 2.5 }));
    parts.push(element("text", { x: 386, y: 24 + 18 * place, style: `fill:${colour}` }, `#${type} ${trace.states[step].pending[type]}`));
  });
  return element("svg", { id: "chart", viewBox: "0 0 500 254", role: "img", "aria-label": "Pending clients over time" }, parts);
}

// The control states, with the one that the trace is in.
function stateDiagram(graph, before, now) {
  const wasTaken = (arrow, from, to) => before?.state === from && now.state === to && now.line === arrow.line;
  return diagram(graph, { id: "diagram", title: "The service's states", wasTaken, isNow: (name) => now?.state === name });
}

// The phases with their counts, and the ones that followed clients are in.
function flowDiagram(graph, now) {
  const caption = (name) => (Object.hasOwn(now?.pending ?? {}, name) ? `${name} ${now.pending[name]}` : name);
  const isNow = (name) => Object.values(now?.followed ?? {}).includes(name);
  return diagram(graph, { id: "flow", title: "The flow of clients", wasTaken: (arrow) => now?.line === arrow.line, isNow, caption });
}

// The nodes on an ellipse. Transitions between the same two share an arrow.
function diagram({ nodes: states, initial, arrows: transitions }, { id, title, wasTaken, isNow, caption = (name) => name }) {
  const height = states.length <= 2 ? 254 : 200 + 36 * states.length;
  const angle = (state) => Math.PI * (1 + (2 * state) / states.length);
  const spread = states.length === 1 ? 0 : 1;
  const centre = (state) => [250 + spread * 150 * Math.cos(angle(state)), height / 2 + (states.length <= 2 ? 24 : (height / 2 - 80) * Math.sin(angle(state)))];
  const radius = (state) => Math.max(26, 4 * caption(states[state]).length + 10);
  const arrows = new Map();
  for (const transition of transitions) {
    for (const from of transition.from ?? states.keys()) {
      const key = `${from} ${transition.to ?? from}`;
      arrows.set(key, [...(arrows.get(key) ?? []), transition]);
    }
  }
  const head = element("path", { d: "M0 0L10 5L0 10z", fill: "context-stroke" });
  const parts = [element("marker", { id: `${id}-head`, markerUnits: "userSpaceOnUse", markerWidth: 10, markerHeight: 10, refX: 9, refY: 5, orient: "auto" }, head)];
  for (const [key, group] of arrows) {
    const [from, to] = key.split(" ").map(Number);
    const [[ax, ay], [bx, by]] = [centre(from), centre(to)];
    const fired = (transition) => wasTaken(transition, states[from], states[to]);
    const [length, side] = [Math.hypot(bx - ax, by - ay) || 1, ay > height / 2 + 30 ? 1 : -1];
    const [mx, my] = [(ax + bx) / 2 + (44 * (by - ay)) / length, (ay + by) / 2 - (44 * (bx - ax)) / length];
    const rim = (state, x, y) => {
      const scale = 1 / Math.max(Math.abs(mx - x) / radius(state), Math.abs(my - y) / 16);
      return `${x + (mx - x) * scale} ${y + (my - y) * scale}`;
    };
    const path = from === to ? `M${ax - 10} ${ay + side * 16}c-18 ${side * 36} 38 ${side * 36} 20 0` : `M${rim(from, ax, ay)}Q${mx} ${my} ${rim(to, bx, by)}`;
    parts.push(element("path", { class: group.some(fired) ? "edge now" : "edge", d: path, "marker-end": `url(#${id}-head)` }));
    const [x, y, down] = from === to ? [ax, ay + side * 54, side] : [mx, my, my > (ay + by) / 2 ? 1 : -1];
    group.slice(0, 6).forEach((transition, place) => {
      const tip = element("title", {}, `line ${transition.line}${transition.guard ? `, when ${transition.guard}` : ""}`);
      const attributes = { class: fired(transition) ? "now" : "", x, y: y + 4 + down * 15 * place, "text-anchor": "middle" };
      parts.push(element("text", attributes, transition.label + (transition.guard ? " ?" : ""), tip));
    });
  }
  states.forEach((name, state) => {
    const [[x, y], classes] = [centre(state), `state ${initial.includes(state) ? "initial" : ""} ${isNow(name) ? "now" : ""}`];
    parts.push(element("rect", { class: classes, x: x - radius(state), y: y - 16, width: 2 * radius(state), height: 32, rx: 10 }));
    parts.push(element("text", { x, y: y + 4, "text-anchor": "middle" }, caption(name)));
  });
  return element("svg", { id, viewBox: `0 0 500 ${height}`, role: "img", "aria-label": title }, parts);
}

// A line down the page for each process, and an arrow from a message's latest send to each receive.
function sequence({ states, loop, processes }, step) {
  const [x, y] = [(process) => 150 * process - 50, (at) => 44 + 46 * at];
  const [width, height] = [Math.max(x(processes) + 110, 500), y(states.length - 1) + 26];
  const head = element("path", { d: "M0 0L10 5L0 10z", fill: "context-stroke" });
  const parts = [element("marker", { id: "tip", markerUnits: "userSpaceOnUse", markerWidth: 10, markerHeight: 10, refX: 9, refY: 5, orient: "auto" }, head)];
  if (loop !== null) parts.push(element("rect", { class: "loop", x: 0, y: y(loop), width, height: y(states.length - 1) - y(loop) }));
  const numbers = Array.from({ length: processes }, (_, index) => index + 1);
  for (const process of numbers) parts.push(element("path", { class: "rule", d: `M${x(process)} 26V${height}` }), element("text", { x: x(process), y: 18, "text-anchor": "middle" }, `p${process}`));
  const [sends, labels] = [new Map(), []];
  states.forEach(({ vars, inputs }, at) => {
    const does = (process) => String(inputs[`p${process}.does`] ?? "idle").split(" ");
    for (const process of numbers.filter((process) => does(process)[0] === "send")) sends.set(does(process)[1], [process, at]);
    labels.push(element("text", { class: at === step ? "now" : "", x: 8, y: y(at) + 4 }, String(at)));
    for (const process of numbers) {
      const [verb, message] = does(process);
      const [from, when] = (verb === "receive" && sends.get(message)) || [process];
      if (from !== process) parts.push(element("path", { class: at === step ? "edge now" : "edge", d: `M${x(from)} ${y(when) - 26}L${x(process)} ${y(at) - 14}`, "marker-end": "url(#tip)" }));
      const action = [verb === "idle" ? "" : does(process).join(" "), inputs[`p${process}.crashes`] ? "crashes" : ""].filter(Boolean).join(", ");
      labels.push(element("text", { x: x(process) + 6, y: y(at) - 24 }, action));
      const name = String(vars[`p${process}.state`]);
      if (at === 0 || name !== states[at - 1].vars[`p${process}.state`]) {
        labels.push(element("rect", { class: "state", x: x(process) - 4 * name.length - 8, y: y(at) - 10, width: 8 * name.length + 16, height: 20, rx: 8 }));
        labels.push(element("text", { x: x(process), y: y(at) + 4, "text-anchor": "middle" }, name));
      }
    }
  });
  return element("svg", { id: "sequence", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Message sequence chart" }, parts, labels);
}
