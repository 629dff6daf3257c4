// The page. All that it keeps is the player's decisions: the rest is replayed from them.

const game = unpacked("game");
const scene = SCENES[game.kind];
const SCORE = game.shows_profit ? "Profit" : "Cost";
const scoreOf = (state) => (game.shows_profit ? state.reward : Math.max(-state.reward - (scene.unavoidableCost?.(game, state) ?? 0), 0));
const controls = scene.controls(game).map((about, i) => new Control(about, i, changed));
const KEY = `inventory-gym-${game.format_version}-${game.tag}`;
let decisions = [];
let attempt = 1;
let seen;

function save() {
  const typed = controls.map((control) => control.field.value);
  const text = JSON.stringify({ key: KEY, decisions, attempt, typed, name: byId("name").value });
  try {
    localStorage.setItem(KEY, text);
  } catch {
    // Sandboxed frames and some private windows have no storage, but a window's name outlasts a reload.
    window.name = text;
  }
}

function load() {
  const sources = [() => window.name, () => localStorage.getItem(KEY)];
  const fits = (row) => row.length === controls.length && row.every(Number.isFinite);
  for (const source of sources) {
    try {
      const saved = JSON.parse(source());
      if (saved.key !== KEY || saved.decisions.length > game.rounds || !saved.decisions.every(fits)) continue;
      decisions = saved.decisions;
      attempt = Number.isInteger(saved.attempt) && saved.attempt > 1 ? saved.attempt : 1;
      controls.forEach((control, i) => (control.field.value = saved.typed[i]));
      byId("name").value = saved.name;
      return;
    } catch {
      // Nothing is saved there.
    }
  }
}

function changed() {
  byId("objection").textContent = "";
  controls.forEach((control) => control.field.removeAttribute("aria-invalid"));
  showPicture();
  save();
}

function play(event) {
  event.preventDefault();
  if (seen.over) return;
  const values = controls.map((control) => control.value);
  const wrong = controls.find((control) => control.objection);
  byId("objection").textContent = wrong?.objection || scene.objection?.(game, values) || "";
  wrong?.field.setAttribute("aria-invalid", true);
  wrong?.field.focus();
  if (byId("objection").textContent) return;

  decisions.push(values.map((value) => rounded(value)));
  save();
  if (decisions.length === 1) byId("rules").open = false;
  show();
  if (seen.over) {
    byId("verdict").focus();
    scrollTo(0, 0);
  } else {
    controls.find((control) => control.field === document.activeElement)?.field.select();
    keepTurnInView();
  }
}

/** On a phone the rules and charts are below the decision, so come back up if all of it fits. */
function keepTurnInView() {
  const bottom = byId("turn").getBoundingClientRect().bottom + scrollY;
  if (!matchMedia("(min-width: 56rem)").matches && bottom <= visualViewport.height) scrollTo(0, 0);
}

function show() {
  const states = simulate(game, decisions);
  const [start, ...rounds] = states;
  const over = isOver(game, states);
  seen = {
    rounds, over,
    now: rounds[rounds.length - 1] ?? start,
    before: states[states.length - 2],
    total: sum(rounds.map((state) => state.reward)),
    uncensored: over || !game.constants.censored,
    rivals: over ? game.rivals : [],
  };
  byId("round").textContent = `${over ? game.rounds : rounds.length + 1} of ${game.rounds}`;
  byId("last").textContent = rounds.length ? number(scoreOf(seen.now)) : "–";
  byId("total").textContent = number(sum(rounds.map(scoreOf)));
  byId("progress").style.width = `${over ? 100 : (100 * rounds.length) / game.rounds}%`;
  byId("play").textContent = `Play round ${rounds.length + 1}`;
  byId("attempt").hidden = attempt === 1;
  byId("attempt").textContent = `This is attempt ${attempt}. The code says so, and the debrief ranks only first attempts.`;
  byId("turn").hidden = over;
  byId("end").hidden = !over;
  showPicture();
  showPast();
  if (over) showEnd();
}

function showPicture() {
  const levels = controls.map((control) => control.shown);
  byId("picture").replaceChildren(...[scene.picture(game, seen, levels)].flat(2).filter(Boolean));
  controls.forEach((control, i) => control.show(scene.shelf?.(game, seen, i, levels[i])));
}

function showPast() {
  const charts = scene.charts(game, seen).map((each) => ({ span: game.rounds, ...each, series: each.series.filter(Boolean) }));
  // The products' charts are alike, so one legend serves them all.
  const alike = game.names.length > 1;
  const figures = charts.map(chart);
  if (!alike) figures.forEach((each, i) => each.append(legend(charts[i].series)));
  byId("charts").replaceChildren(...figures);
  byId("charts").className = alike ? "charts many" : "charts";
  byId("key").replaceChildren(alike ? legend(charts[0].series) : "");

  const columns = [...scene.columns(game, seen).filter(Boolean), [SCORE.toLowerCase(), scoreOf]];
  byId("numbers").replaceChildren(
    html("tr", {}, html("th", {}, "round"), columns.map(([name]) => html("th", {}, name))),
    ...seen.rounds.map((state, i) =>
      html("tr", {}, html("th", {}, i + 1), columns.map(([, value]) => html("td", {}, number(value(state)))))));
}

function showEnd() {
  const players = [{ name: "you", reward: seen.total }, ...game.rivals];
  const largest = Math.max(...players.map(({ reward }) => Math.abs(reward)));
  const rank = ({ reward }) => 1 + players.filter((other) => other.reward > reward + 1e-6 * largest).length;
  const place = rank(players[0]);
  const tied = game.rivals.some((rival) => rank(rival) === place);
  byId("verdict").textContent = `You came ${tied ? "joint " : ""}${["first", "second", "third"][place - 1]} against two computer players`;
  const cost = ({ reward }) => Math.max(game.ideal_reward - reward, 0);
  const dearest = Math.max(...players.map(cost)) || 1;
  byId("ranking").replaceChildren(
    ...[...players].sort((a, b) => rank(a) - rank(b)).map((player) =>
      html("tr", player.name === "you" ? { class: "you" } : {},
        html("td", {}, rank(player)),
        html("th", { scope: "row" }, player.name),
        html("td", { class: "wide" }, track([[cost(player), "solid", "inherit"]], dearest)),
        html("td", {}, number(cost(player))),
        game.shows_profit && html("td", {}, number(player.reward)))));
  byId("revelation").textContent = scene.revelation(game, seen);
  byId("truths").replaceChildren(
    ...Object.entries(game.truths).flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)]));
  byId("code").textContent = encode(game.tag, decisions, attempt);
}

async function copy() {
  getSelection().selectAllChildren(byId("hand-in"));
  let copied = true;
  try {
    await navigator.clipboard.writeText(byId("hand-in").textContent);
  } catch {
    copied = document.execCommand("copy"); // the clipboard is closed to pages without https
  }
  byId("copied").textContent = copied ? "Copied." : "It is selected: copy it yourself.";
}

function showName() {
  const name = byId("name").value.trim();
  byId("signature").textContent = name && `${name}: `;
  byId("copied").textContent = "";
}

function restart() {
  if (decisions.length) attempt += 1; // the player has now seen some of the draws
  decisions = [];
  for (const field of document.querySelectorAll("input[type=text]")) field.value = "";
  byId("again").open = false;
  save();
  begin();
  scrollTo(0, 0);
}

function begin() {
  byId("rules").open = !decisions.length;
  showName();
  show();
  // On a phone, focus would raise the keyboard over the rules.
  if (!seen.over && matchMedia("(hover: hover)").matches) controls[0].field.focus({ preventScroll: true });
}

for (const element of document.querySelectorAll(".score")) element.textContent = SCORE;
byId("question").textContent = scene.question;
byId("costs").textContent = scene.costs(game).filter(Boolean).join(" ");
byId("goal").textContent = `Get the ${game.shows_profit ? "highest profit" : "lowest cost"} in ${game.rounds} rounds.`;
byId("controls").append(...controls.map((control) => control.element));
byId("turn").onsubmit = play;
byId("to-rules").onclick = () => (byId("rules").open = true);
byId("copy").onclick = copy;
byId("restart").onclick = restart;
byId("name").oninput = () => {
  showName();
  save();
};
// Another tab of the same game has moved on, and this one must not save over it.
onstorage = (event) => {
  if (event.key !== KEY) return;
  load();
  showName();
  show();
};
load();
begin();
