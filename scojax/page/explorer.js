// The explorer of a report. explorer.py describes the arrays.
(async () => {
  const el = (id) => document.getElementById(id);
  const page = JSON.parse(el("numbers").textContent);
  const unpacked = (text) => {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
  };
  async function numbers(text) {
    const bytes = new Uint8Array(await unpacked(text).arrayBuffer()), size = bytes.length / 4;
    return Float64Array.from({ length: size }, (_, i) => {
      const whole = bytes[i] | (bytes[size + i] << 8) | (bytes[2 * size + i] << 16) | (bytes[3 * size + i] << 24);
      return whole === -(2 ** 31) ? NaN : whole / 100;
    });
  }
  if (!Map.groupBy) return;  // a browser from before 2024
  document.head.append(Object.assign(document.createElement("script"), { text: await unpacked(el("library").text).text() }));
  for (const scheme of page.schemes) {
    for (const name of ["path", "totals", "flows", "tables"]) scheme[name] = await numbers(scheme[name]);
  }
  const dated = page.x.length > 0, dates = page.dates ?? page.x;
  const [moves, chance, levels] = dated ? await Promise.all([page.moves, page.chance.total, page.shifts.levels].map(numbers)) : [];

  const [ESTIMATE, CORRECTED, LOWER, UPPER] = [0, 1, 2, 3], [TO, FROM, NET] = [0, 1, 2];
  const INK = "#222222", MARK = "#B2182B", n = page.series, windows = page.explored.length, WHOLE = windows;
  const range = (count) => [...Array(count).keys()];
  // Series and clusters are numbered in one row, the series first.
  const series = range(n).sort((i, j) => page.cluster[i] - page.cluster[j]), clusters = range(page.names.length).slice(n);
  const members = (who) => (who < n ? [who] : series.filter((i) => page.cluster[i] === who - n));
  const inView = () => ({ all: series, clusters })[el("view").value] ?? members(+el("view").value);
  const checked = (name) => document.querySelector(`[name=${name}]:checked`).value;
  const scheme = () => page.schemes[checked("scheme")], entity = () => +el("series").value;
  const now = () => (checked("sample") === "whole" ? WHOLE : +el("date").value);
  const when = (at) => (at === WHOLE ? "the whole sample" : dates[page.explored[at]]);
  const total = (part, at) => scheme().totals[part * (windows + 1) + at] ?? NaN;
  const flow = (part, at, who, kind) => scheme().flows[((part * (windows + 1) + at) * page.names.length + who) * 3 + kind] ?? NaN;
  const share = (part, i, j) => scheme().tables[((part * (windows + 1) + now()) * n + i) * n + j] ?? NaN;
  const present = (who) => !Number.isNaN(flow(ESTIMATE, now(), who, NET));
  const fixed = (value) => (Number.isNaN(value) ? "" : value.toFixed(2));
  const band = (low, high) => (Number.isNaN(low) ? "" : `${fixed(low)} to ${fixed(high)}`);
  const banded = (of) => fixed(of(ESTIMATE)) + (Number.isNaN(of(LOWER)) ? "" : ` (corrected ${fixed(of(CORRECTED))}, band ${band(of(LOWER), of(UPPER))})`);
  // Plotly reads tags and entities in any text.
  const plain = (text) => String(text).replace(/[&<>]/g, (letter) => `&#${letter.charCodeAt(0)};`);
  const names = page.names.map(plain), short = page.names.map((name) => plain(name.length > 14 ? `${name.slice(0, 13)}…` : name));
  const flowNames = (who) => ["TO", "FROM", who < n ? "net" : "net per member"];
  const described = (at, who) => flowNames(who).map((name, kind) => `${name} ${banded((part) => flow(part, at, who, kind)) || "none"}`);
  const hover = (at, who) => [names[who], ...described(at, who)].join("<br>");
  // The shares among those in view, summed over members. `sizes` counts the members that the window has.
  function sums() {
    const { tables } = scheme(), first = now() * n * n, shown = inView(), groups = shown.map((who) => members(who).filter(present));
    const sum = (rows, columns) => rows.reduce((all, i) => columns.reduce((more, j) => more + tables[first + i * n + j], all), 0);
    const table = groups.map((rows) => groups.map((columns) => (rows.length && columns.length ? sum(rows, columns) : NaN)));
    return { shown, table, sizes: groups.map((group) => group.length) };
  }

  function draw(id, traces, layout) {
    const common = { font: { family: "system-ui, sans-serif", size: 12, color: INK }, showlegend: false, dragmode: false, hoverlabel: { bgcolor: "white", align: "left" } };
    const margin = { l: 48, r: 8, t: 8, b: 28 };
    return Plotly.react(id, traces.map((trace) => ({ hoverinfo: trace.text ? "text" : "skip", ...trace })), { ...common, margin, ...layout }, { responsive: true, displayModeBar: false });
  }
  function ribbon(x, low, high, colour, name) {
    const runs = [[]];  // a window without a band breaks it
    x.forEach((_, i) => (Number.isNaN(low[i]) ? runs.push([]) : runs.at(-1).push(i)));
    const around = (up, down) => runs.filter((run) => run.length).flatMap((run) => [...run.map((i) => up[i]), ...run.map((i) => down[i]).reverse(), null]);
    return { x: around(x, x), y: around(low, high), mode: "none", fill: "toself", fillcolor: `${colour}33`, name, showlegend: Boolean(name) };
  }
  const upright = (x, line) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line });
  const timeline = () => ({
    showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { size: 11 } }, hovermode: "x",
    xaxis: { range: [page.x[0], page.x.at(-1)], showgrid: false },
    shapes: [
      ...page.episodes.map(([x0, x1]) => ({ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: MARK, opacity: 0.12, line: { width: 1, color: MARK }, layer: "below" })),
      ...page.events.map(([x]) => upright(x, { color: MARK, width: 1, dash: "dot" })),
      ...(now() === WHOLE ? [] : [upright(page.x[page.explored[now()]], { color: "#0072B2", width: 2 })]),
    ],
  });
  const bandedDates = page.banded.map((at) => page.x[page.explored[at]]);

  let totals;
  function totalTraces() {
    const own = scheme(), mode = page.x.length > 1 ? "lines" : "markers";
    const text = page.x.map((_, d) => [plain(dates[d]), ...page.schemes.map((each) => `${each.name} ${fixed(each.path[d])}`)].join("<br>"));
    const traces = [{ x: page.x, y: [...own.path], text, mode, name: `${own.name} total`, line: { color: INK, width: 1.2 } }];
    if (own !== page.schemes[0]) return [...traces, { x: page.x, y: [...page.schemes[0].path], mode, name: `${page.schemes[0].name} total`, line: { color: "#8c8c8c", width: 1 } }];
    const [low, high] = [LOWER, UPPER].map((part) => page.banded.map((at) => total(part, at)));
    if (page.banded.length > 1) traces.push(ribbon(bandedDates, low, high, INK, own.band));
    if (levels.length) traces.push({ x: [page.x[0], ...page.shifts.x, page.x.at(-1)].sort(inOrder), y: [...levels, levels.at(-1)], mode: "lines", name: "Lasting level", line: { color: MARK, width: 2, shape: "hv" } });
    if (page.episodes.length) traces.push({ x: [null], y: [null], mode: "markers", name: "Episodes", marker: { symbol: "square", size: 12, color: MARK, opacity: 0.2 } });
    const flat = chance.length === 1;
    return [...traces, { x: flat ? [page.x[0], page.x.at(-1)] : page.chance.x, y: flat ? [chance[0], chance[0]] : [...chance], mode: "lines", name: "If independent", line: { color: "#5B8DB8", width: 1.2 } }];
  }
  // A window with an outlier can have a band from 0 to 100, which would flatten the path.
  function heights() {
    const values = (trace) => trace.y.filter(Number.isFinite).sort((a, b) => a - b);
    const ends = totals.flatMap((trace) => {
      const sorted = values(trace), cut = trace.fill ? Math.floor(0.02 * sorted.length) : 0;
      return sorted.length ? [sorted[cut], sorted.at(-1 - cut)] : [];
    });
    const low = Math.min(...ends), high = Math.max(...ends), margin = 0.05 * (high - low) || 1;
    return [low - margin, high + margin];
  }
  const inOrder = (a, b) => (a > b) - (a < b);
  function drawTotal() {
    const value = banded((part) => total(part, now()));
    el("window").value = `${now() === WHOLE ? "Whole sample" : `Window ending ${when(now())}`}: ${value ? `total ${value}` : "no estimate"}`;
    if (!dated) return;
    el("date").setAttribute("aria-valuetext", when(+el("date").value));
    const annotations = page.events.map(([x, text]) => ({ x, text: plain(text), yref: "paper", y: 0, textangle: -90, showarrow: false, xanchor: "right", yanchor: "bottom", font: { color: MARK, size: 11 } }));
    return draw("total", totals, { ...timeline(), height: el("total").clientHeight, annotations, yaxis: { ticksuffix: "%", range: heights(), zeroline: false } });
  }

  function drawNetwork({ shown, table }, side) {
    const count = shown.length, places = range(count), crowded = count > 30, gaps = shown[0] < n && page.grouped ? 0.7 : 0;
    const order = [...new Set(shown.map((who) => page.cluster[who]))], pitch = 360 / (count + gaps * order.length * (order.length > 1));
    const angles = shown.map((who, k) => 90 - pitch * (k + 0.5 + gaps * order.indexOf(page.cluster[who])));
    const at = (radius, k) => [Math.cos, Math.sin].map((wave) => radius * wave((angles[k] * Math.PI) / 180));
    const links = places.flatMap((to) => places.map((from) => ({ to, from, size: table[to][from] - table[from][to] })));
    const largest = links.filter((link) => link.size > 0).sort((a, b) => b.size - a.size).slice(0, Math.min(2 * count, 60));
    const groups = Map.groupBy(largest, (link) => `${page.colours[shown[link.from]]} ${Math.ceil((4 * link.size) / largest[0].size)}`);
    const arrows = [...groups].map(([key, some]) => {
      const [color, width] = key.split(" ");
      const along = (axis) => some.flatMap((link) => [0, 0.7, 1].map((t) => (1 - t) * at(1, link.from)[axis] + t * at(1, link.to)[axis]).concat(null));
      const size = some.flatMap(() => [0, (crowded ? 1 : 9) + 2 * width, 0, 0]);
      const text = some.flatMap((link) => Array(4).fill(`${names[shown[link.from]]} → ${names[shown[link.to]]}: net ${fixed(link.size)}`));
      return { x: along(0), y: along(1), text, mode: "lines+markers", opacity: 0.3 + 0.15 * width, line: { color, width: (crowded ? 0.3 : 0.8) * width }, marker: { symbol: "arrow", angleref: "previous", size, color, opacity: 1, line: { width: 0 } } };
    });
    const live = places.filter((k) => present(shown[k])), of = (kind) => (k) => flow(ESTIMATE, now(), shown[k], kind);
    const most = Math.max(...live.map(of(TO)), 1e-9), colours = live.map((k) => page.colours[shown[k]]);
    const size = live.map((k) => Math.min(26, 700 / count) * (0.4 + 0.6 * Math.sqrt(of(TO)(k) / most)));
    const marker = { size, opacity: 1, color: live.map((k, place) => (of(NET)(k) > 0 ? colours[place] : "white")), line: { color: colours, width: 2 } };
    const nodes = { x: live.map((k) => at(1, k)[0]), y: live.map((k) => at(1, k)[1]), mode: "markers", marker, customdata: live.map((k) => shown[k]), text: live.map((k) => hover(now(), shown[k])) };
    const annotations = (count > 50 ? ranked().slice(0, 8).map((who) => shown.indexOf(who)) : live).map((k) => {
      const [x, y] = at(1.12, k), level = count <= 8;
      return { x, y, text: short[shown[k]], showarrow: false, textangle: level ? 0 : (x < 0 ? 180 : 0) - angles[k], font: { size: 10 }, xanchor: Math.abs(x) < (level ? 1 : 0.3) ? "center" : x < 0 ? "right" : "left", yanchor: Math.abs(y) < 0.3 ? "middle" : y < 0 ? "top" : "bottom" };
    });
    const axis = { visible: false, range: [-1.65, 1.65] };
    return draw("network", [...arrows, nodes], { height: side, annotations, hovermode: "closest", margin: { l: 0, r: 0, t: 0, b: 0 }, xaxis: axis, yaxis: { ...axis, scaleanchor: "x" } });
  }

  function drawHeat({ shown, table, sizes }, side) {
    const count = shown.length, grid = (cell) => range(count).map((i) => range(count).map((j) => cell(i, j)));
    const bounds = (i, j) => (shown[i] < n ? band(...[LOWER, UPPER].map((part) => share(part, shown[i], shown[j]))) : "");
    const text = grid((i, j) => `${names[shown[j]]} → ${names[shown[i]]}: ${fixed(table[i][j] / sizes[i])}${bounds(i, j) && ` (band ${bounds(i, j)})`}`);
    const ticks = range(count).filter((place) => place % Math.ceil(count / 30) === 0);
    const axis = { tickvals: ticks, ticktext: ticks.map((place) => short[shown[place]]), tickfont: { size: count > 12 ? 9 : 11 }, automargin: true, showgrid: false, zeroline: false, ticks: "" };
    const trace = { type: "heatmap", z: grid((i, j) => (i === j ? null : table[i][j] / sizes[i])), text, zmin: 0, colorscale: [[0, "#f7fbff"], [0.25, "#9ecae1"], [1, "#08306b"]], colorbar: { thickness: 10, outlinewidth: 0, len: 0.7 } };
    return draw("heat", [trace], { height: side, xaxis: { ...axis, tickangle: -90 }, yaxis: { ...axis, autorange: "reversed" } });
  }

  const ranked = () => inView().filter(present).sort((i, j) => flow(ESTIMATE, now(), j, NET) - flow(ESTIMATE, now(), i, NET));
  function drawBars(id, shown, values, text, more, height) {
    const y = range(shown.length);
    const bars = { type: "bar", orientation: "h", x: values, y, marker: { color: shown.map((i) => page.colours[i]) }, customdata: shown, text, textposition: "none" };
    const yaxis = { tickvals: y, ticktext: shown.map((i) => short[i]), range: [Math.max(shown.length, 4) - 0.4, -0.6], automargin: true, zeroline: false, tickfont: { size: 11 } };
    return draw(id, [bars, ...more], { height, hovermode: "y", yaxis });
  }
  function drawRanking(side) {
    const all = ranked(), shown = all.length > 24 ? [...all.slice(0, 12), ...all.slice(-12)] : all;
    const net = (part) => (i) => flow(part, now(), i, NET);
    const bands = { x: shown.flatMap((i) => [net(LOWER)(i), net(UPPER)(i), null]), y: shown.flatMap((_, place) => [place, place, null]), mode: "lines", line: { color: INK, width: 1 } };
    return drawBars("ranking", shown, shown.map(net(ESTIMATE)), shown.map((i) => hover(now(), i)), [bands], side);
  }

  function drawChange() {
    if (!dated) return;
    const parts = moves.subarray(now() * (n + 3), (now() + 1) * (n + 3)), [slopes = NaN, correlations, composition] = parts.subarray(n);
    const known = !Number.isNaN(slopes), signed = (value) => (value > 0 ? "+" : "") + fixed(value);
    if (known) {
      const channels = `slopes ${signed(slopes)}, correlations ${signed(correlations)}${Number.isNaN(composition) ? "" : `, series that came or went ${signed(composition)}`}`;
      el("moved").value = `${page.schemes[0].name} total since ${when(now() - 1)}, in points: ${channels}.`;
    } else el("moved").value = now() === WHOLE ? "Choose a window to see what changed." : "There is no split of a change up to this window.";
    el("change").hidden = !known;
    if (!known) return;
    const part = (who) => members(who).reduce((sum, i) => sum + parts[i], 0);
    const shown = inView().toSorted((i, j) => Math.abs(part(j)) - Math.abs(part(i))).slice(0, 12);
    return drawBars("change", shown, shown.map(part), shown.map((i) => `${names[i]} ${signed(part(i))}`), [], 280);
  }

  let flows;
  function flowTraces() {
    const who = entity(), all = range(windows), x = page.explored.map((date) => page.x[date]);
    return flowNames(who).flatMap((name, kind) => {
      const colour = ["#0072B2", "#E69F00", INK][kind], of = (part) => (at) => flow(part, at, who, kind);
      const text = kind === NET ? all.map((at) => `${plain(when(at))}<br>${hover(at, who)}`) : undefined;
      return [ribbon(bandedDates, page.banded.map(of(LOWER)), page.banded.map(of(UPPER)), colour), { x, y: all.map(of(ESTIMATE)), name, text, mode: "lines", line: { color: colour, width: 1.4 } }];
    });
  }
  function drawFlows() {
    el("chosen").value = `${page.names[entity()]}, ${when(now())}: ${described(now(), entity()).join("; ")}`;
    if (dated) return draw("flows", flows, { ...timeline(), height: 280, yaxis: { ticksuffix: "%" } });
  }

  function drawAll() {
    const among = sums(), side = Math.min(el("heat").clientWidth, 440);
    return Promise.all([drawTotal(), drawNetwork(among, side), drawHeat(among, side), drawRanking(side), drawChange(), drawFlows()]);
  }
  let waiting = false;
  function update() {  // once for each frame, however fast the slider moves
    if (waiting) return;
    waiting = true;
    el("explorer").ariaBusy = "true";
    setTimeout(async () => {
      waiting = false;
      await drawAll();
      el("explorer").ariaBusy = String(waiting);
    });
  }
  function renew() {
    if (dated) [totals, flows] = [totalTraces(), flowTraces()];
    update();
  }
  function choose(at) {
    el("date").value = at;
    document.querySelector("[name=sample][value=window]").checked = true;
    update();
  }

  const csv = {
    senders: () => [
      ["Series", "TO", "FROM", "net", "lower", "upper"],
      ...ranked().map((i) => [page.inert[i], ...[TO, FROM, NET].map((kind) => fixed(flow(ESTIMATE, now(), i, kind))), ...[LOWER, UPPER].map((part) => fixed(flow(part, now(), i, NET)))]),
    ].map((row) => row.slice(0, scheme().band ? 6 : 4)),
    pairwise: () => [["", ...page.inert.slice(0, n)], ...range(n).map((i) => [page.inert[i], ...range(n).map((j) => fixed(share(ESTIMATE, i, j)))])],
    flows: () => [["date", "name", ...flowNames(entity())], ...range(windows).map((at) => [page.inertDates[at], page.inert[entity()], ...[TO, FROM, NET].map((kind) => fixed(flow(ESTIMATE, at, entity(), kind)))])],
  };
  const quoted = (cell) => (/[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  for (const link of document.querySelectorAll("a[data-chart], a[data-table]")) {
    link.onclick = async (event) => {
      event.preventDefault();
      const { chart, table } = link.dataset;
      const href = chart
        ? await Plotly.toImage(chart, { format: "svg", width: null, height: null })
        : URL.createObjectURL(new Blob(csv[table]().map((row) => `${row.map(quoted).join(",")}\n`), { type: "text/csv;charset=utf-8" }));
      Object.assign(document.createElement("a"), { href, download: link.download }).click();
    };
  }

  function offer(id, label, some) {
    const group = Object.assign(document.createElement("optgroup"), { label });
    group.append(...some.map((i) => new Option(page.names[i], i)));
    el(id).append(group);
  }
  if (page.showsAll) el("view").append(new Option("all series", "all"));
  offer("series", "Series", range(n));
  if (page.grouped) {
    el("view").append(new Option("the clusters", "clusters"));
    offer("view", "Inside one cluster", clusters);
    offer("series", "Clusters", clusters);
  }
  el("view").value = page.opensOnClusters ? "clusters" : "all";
  el("view").parentNode.hidden = !page.grouped;
  el("series").value = ranked()[0] ?? 0;
  el("waiting").hidden = true;
  el("explorer").hidden = false;
  if (dated) {
    el("total").hidden = false;
    [totals, flows] = [totalTraces(), flowTraces()];
  }
  await drawAll();
  el("explorer").ariaBusy = "false";

  el("date").oninput = () => choose(el("date").value);
  document.querySelector(".controls").onchange = el("series").onchange = renew;
  for (const id of ["network", "ranking"]) {
    el(id).on("plotly_click", ({ points }) => {
      el("series").value = points[0].customdata ?? entity();
      if (points[0].customdata >= n) el("view").value = points[0].customdata;
      renew();
    });
  }
  if (!dated) return;
  el("total").on("plotly_click", ({ points }) => {
    const distances = page.explored.map((each) => Math.abs(each - points[0].pointIndex));
    choose(distances.indexOf(Math.min(...distances)));
  });
  el("flows").on("plotly_click", ({ points }) => choose(points[0].pointIndex));
  el("total").onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) choose(+el("date").value + step);
  };
})();
