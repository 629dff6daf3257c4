// How each system looks. A scene gets the game and `seen`:
//   now, before and rounds: the last state, the one before it, and all after the start;
//   uncensored: whether hidden values may show; rivals: empty until the game is over.

const SCENES = {
  lostSales: {
    question: "Stock each product up to",
    costs: () => ["Beside each product are your profit on a unit sold, and the cost of one left over."],
    controls: ({ constants: c, names }) =>
      names.map((label, i) => ({
        label, colour: hue(i), most: c.max_level[i], whole: c.discrete,
        hint: words(`+${price(c.margin[i])} sold`, `−${price(c.holding_cost[i])} left`, c.sizes[i] !== 1 && `size ${price(c.sizes[i])}`),
      })),
    objection({ constants: c }, levels) {
      const space = sum(levels.map((level, i) => level * c.sizes[i]));
      return space > c.capacity * (1 + 1e-9) && `That takes ${price(space)} of space, and there is ${price(c.capacity)}.`;
    },
    // A product's shelf lies under its slider: what is left, and what the level would add.
    shelf({ constants: c }, { now, uncensored }, i, level) {
      const bar = track([[now.stock[i], "solid", hue(i)], [level - now.stock[i], "pale", hue(i)]], c.max_level[i]);
      if (!now.sales) return [bar, html("p", {}, `${number(now.stock[i])} in stock`)];
      const lost = now.demand[i] - now.sales[i];
      const out = now.stock[i] < 1e-9;
      const short = lost > 0 && (uncensored ? `${number(lost)} lost` : c.discrete && "lost some");
      const left = out ? html("b", { class: "short" }, words("sold out", short)) : `${number(now.stock[i])} left`;
      return [bar, html("p", {}, `Sold ${number(now.sales[i])}, `, left)];
    },
    picture({ constants: c }, { now }, levels) {
      const space = (amounts, kind) => amounts.map((amount, i) => [amount * c.sizes[i], kind, hue(i)]);
      const [held, ordered] = [space(now.stock, "solid"), space(levels.map((y, i) => Math.max(y - now.stock[i], 0)), "pale")];
      const parts = held.flatMap((part, i) => [part, ordered[i]]);
      const taken = sum(parts.map(([amount]) => amount));
      const over = taken > c.capacity * (1 + 1e-9);
      const cut = over && !this.objection({ constants: c }, levels) && "so orders will be cut to fit";
      const caption = words(`${price(rounded(taken))} of ${price(c.capacity)} filled`, cut);
      return station("store", "Warehouse", caption, track(parts, Math.max(c.capacity, taken)), over);
    },
    charts: ({ constants: c, names }, seen) =>
      names.map((title, i) => ({
        title,
        series: [
          seen.uncensored && series("lost demand", "hidden", SHORT, seen, (s) => s.demand[i]),
          series("sales", "bars", hue(i), seen, (s) => s.sales[i]),
          ...rivalLevels(seen, i),
          series("your level", "line", undefined, seen, (s) => s.levels[i]),
          !seen.uncensored && series(c.discrete ? "some lost" : "sold out", "dots", SHORT, seen,
            (s) => (c.discrete ? s.demand[i] > s.sales[i] : s.stock[i] < 1e-9) && s.sales[i]),
        ],
      })),
    columns: ({ names }, { uncensored }) =>
      names.flatMap((name, i) => [
        [`${name}: level`, (s) => s.levels[i]], ["sales", (s) => s.sales[i]], uncensored && ["demand", (s) => s.demand[i]],
      ]),
    revelation({ names }, { rounds }) {
      const lost = sum(rounds.map((s) => sum(s.demand) - sum(s.sales)));
      const all = sum(rounds.map((s) => sum(s.demand)));
      return `Demand${names.length > 1 ? " for all products" : ""} was ${number(all)}, of which you lost ${number(lost)}.`;
    },
  },

  randomCapacity: {
    question: "Set the line's level",
    costs: ({ constants: c }) => [
      `Each round a unit in stock costs ${price(c.holding_cost)}, and a unit owed costs ${price(c.backlog_cost)}.`,
      "If you hold too much, you may also fill in “Sell off down to”: stock above that number is then sold off",
      `before demand comes, at a loss of ${price(c.production_cost - c.salvage_value)} a unit. Leave it empty to keep everything.`,
      "Making the units that are demanded costs the same whatever you do, so your cost leaves that out.",
    ],
    unavoidableCost: ({ constants: c }, state) => c.production_cost * state.demand,
    controls: ({ constants: c }) => [
      { label: "Produce up to", colour: hue(0), most: c.max_level, hint: `−${price(c.holding_cost)} in stock, −${price(c.backlog_cost)} owed` },
      { label: "Sell off down to", colour: hue(1), most: c.max_inventory, optional: true, hint: `optional; loses ${price(c.production_cost - c.salvage_value)} a unit` },
    ],
    picture({ constants: c }, { now, uncensored }) {
      const [unit, note] = iconScale(c.max_level / 100);
      const [stock, owed] = [Math.max(now.inventory, 0), Math.max(-now.inventory, 0)];
      const played = "made" in now;
      const limit = now.met ? uncensored && `could make ${number(now.capacity)}` : "all it could";
      const spare = played && uncensored ? now.capacity - now.made : 0;
      return [
        station("factory", "Line", played ? words(`made ${number(now.made)}`, limit) : "ready", pile("crate", { new: now.made ?? 0, unseen: spare }, unit), played && !now.met),
        station("store", "Stock", words(`${number(stock)} left`, now.soldOff && `${number(now.soldOff)} sold off`), pile("crate", { held: stock }, unit)),
        station("person", "Demand", played ? words(`was ${number(now.demand)}`, owed && `${number(owed)} owed`) : "none yet",
          pile("crate", { short: owed, gone: Math.max((now.demand ?? 0) - owed, 0) }, unit), owed > 0),
        note,
      ];
    },
    charts: (game, seen) => [
      {
        title: "Stock",
        series: [
          series("left after demand", "bars", hue(0), seen, (s) => Math.max(s.inventory, 0)),
          series("owed", "bars", SHORT, seen, (s) => Math.min(s.inventory, 0)),
          ...rivalLevels(seen, 0),
          series("your level", "line", undefined, seen, (s) => s.target),
        ],
      },
      {
        title: "Production and demand",
        series: [
          seen.uncensored && series("unused capacity", "hidden", hue(2), seen, (s) => s.capacity),
          series("made", "bars", hue(2), seen, (s) => s.made),
          series("demand", "line", hue(1), seen, (s) => s.demand),
          series("at capacity", "dots", SHORT, seen, (s) => !s.met && s.made),
        ],
      },
    ],
    columns: (game, { uncensored }) => [
      ["level", (s) => s.target], uncensored && ["capacity", (s) => s.capacity], ["made", (s) => s.made],
      ["demand", (s) => s.demand], ["inventory", (s) => s.inventory],
    ],
    revelation: (game, { rounds }) =>
      `The line's capacity averaged ${number(sum(rounds.map((s) => s.capacity)) / rounds.length)}. ` +
      `You saw it in ${rounds.filter((s) => !s.met).length} of ${rounds.length} rounds, when it fell short.`,
  },

  leadTime: {
    question: "Place this round's order",
    costs: ({ constants: c }) => [
      `A unit sold earns ${price(c.lost_sale_cost)}, and a unit left at the end of a round costs ${price(c.holding_cost)}.`,
      c.fixed_cost > 0 && `Placing an order costs ${price(c.fixed_cost)}, whatever its size.`,
    ],
    controls: ({ constants: c }) => [
      { label: "Order", colour: hue(1), most: c.max_order, whole: true, hint: `+${price(c.lost_sale_cost)} sold, −${price(c.holding_cost)} left` },
    ],
    picture({ constants: c }, { now, uncensored }) {
      const [unit, note] = iconScale(Math.max(c.max_order / 50, 1));
      const stages = now.pipeline.slice(0, 4).map((order, i) => [["Due this round", "Due next round"][i] ?? `Due in ${i} rounds`, order]);
      if (now.pipeline.length > 4) stages[3] = ["Due later", sum(now.pipeline.slice(3))];
      const lost = now.demand - now.sales || 0;
      const caption = "sales" in now ? words(`${now.sales} served`, lost && `${uncensored ? lost : "some"} lost`) : "none yet";
      const customers = pile("person", { held: now.sales ?? 0, unseen: uncensored ? lost : 0 }, unit);
      if (lost && !uncensored) customers.append(html("b", { class: "short" }, "+?"));
      return [
        stages.reverse().map(([name, order]) => station("truck", name, number(order), pile("crate", { coming: order }, unit))),
        station("store", "Shelf", `${number(now.stock)} left`, pile("crate", { held: now.stock }, unit)),
        station("person", "Customers", caption, customers, lost > 0),
        note,
      ];
    },
    charts: (game, seen) => [
      {
        title: "Customers",
        series: [
          seen.uncensored && series("lost demand", "hidden", SHORT, seen, (s) => s.demand),
          series("sales", "bars", hue(2), seen, (s) => s.sales),
          !seen.uncensored && series("some lost", "dots", SHORT, seen, (s) => s.demand > s.sales && s.sales),
        ],
      },
      {
        title: "Supply",
        series: [
          series("left over", "bars", hue(0), seen, (s) => s.stock),
          series("ordered", "line", hue(1), seen, (s) => s.order),
          ...rivalLevels(seen, 0),
          series("your stock on hand and on order", "line", undefined, seen, (s) => s.position),
        ],
      },
    ],
    columns: (game, { uncensored }) => [
      ["ordered", (s) => s.order], ["arrived", (s) => s.arrived], uncensored && ["demand", (s) => s.demand],
      ["sales", (s) => s.sales], ["left", (s) => s.stock],
    ],
    revelation: (game, { rounds }) =>
      `${number(sum(rounds.map((s) => s.demand)))} customers came, and you turned ${number(sum(rounds.map((s) => s.demand - s.sales)))} away.`,
  },

  queue: {
    question: "Set the machine's target",
    costs: ({ constants: c, rounds }) => [
      `For each unit of time, a unit in stock costs ${price(c.holding_cost)} and a waiting customer costs ${price(c.backlog_cost)}.`,
      `A round lasts about ${price(c.horizon / rounds)} units of time.`,
    ],
    controls: ({ constants: c }) => [
      { label: "Target stock", colour: hue(0), most: c.max_level, whole: true, hint: `−${price(c.holding_cost)} in stock, −${price(c.backlog_cost)} owed` },
    ],
    picture(game, { now, before, uncensored }) {
      const [stock, waiting] = [Math.max(now.inventory, 0), Math.max(-now.inventory, 0)];
      const age = now.unit && now.time - now.unit.since;
      const doing = now.unit && words(`busy for ${number(age)}`, uncensored && `${number(now.unit.takes - age)} to go`);
      const made = now.finished?.length;
      return [
        station("factory", "Machine", words(before && `made ${made}`, doing || "free"), pile("crate", { new: made ?? 0 })),
        station("store", "Shelf", `${stock} in stock`, pile("crate", { held: stock })),
        station("person", "Customers", words(before && `${now.came - before.came} came`, `${waiting} waiting`),
          pile("person", { short: waiting, gone: before ? Math.max(now.came - before.came - waiting, 0) : 0 }), waiting > 0),
      ];
    },
    charts({ constants: c, rounds }, seen) {
      const over = { span: c.horizon, continuous: true };
      const targets = seen.rounds.flatMap((s, i) => [[seen.rounds[i - 1]?.time ?? 0, s.target], [s.time, s.target]]);
      const stretches = (levels) => levels.flatMap((level, i) => [i, i + 1].map((k) => [(k * c.horizon) / rounds, level]));
      const path = [[0, c.start], ...seen.rounds.flatMap((s) => s.path)];
      return [
        {
          title: "Stock over time; below 0, customers wait", ...over,
          series: [
            { label: "inventory", mark: "steps", colour: hue(0), points: path },
            ...rivalLevels(seen, 0, stretches),
            { label: "your target", mark: "line", points: targets },
          ],
        },
        {
          title: "How long each unit took", ...over,
          series: [{ label: "production time", mark: "dots", colour: hue(2), points: seen.rounds.flatMap((s) => s.finished) }],
        },
      ];
    },
    columns: () => [["target", (s) => s.target], ["until", (s) => s.time], ["made", (s) => s.finished.length], ["inventory", (s) => s.inventory]],
    revelation: (game, { now }) => `${number(now.came)} customers came in ${number(now.time)} units of time.`,
  },
};
