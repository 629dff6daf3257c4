// The fields in which a player types, steps or slides to a decision.

class Control {
  /** `about` is {label, hint, colour, most, whole, optional}. Left empty, an optional one is `most`. */
  constructor(about, index, onChange) {
    Object.assign(this, about);
    const round = 10 ** Math.floor(Math.log10(this.most / 20));
    this.step = this.whole ? Math.max(round, 1) : round;
    const id = `control-${index}`;
    this.field = html("input", {
      id, type: "text", inputmode: this.whole ? "numeric" : "decimal", autocomplete: "off", enterkeyhint: "go",
      placeholder: this.optional ? "none" : "?", "aria-describedby": `${id}-hint ${id}-shelf`,
    });
    // The keyboard has the field's arrow keys, so Tab goes straight from field to field.
    const slider = { type: "range", min: 0, max: this.most, step: this.step, tabindex: -1, "aria-hidden": true };
    this.slider = html("input", slider);
    this.shelf = html("div", { id: `${id}-shelf`, class: "shelf" });
    const button = (sign, name, steps) => {
      const element = html("button", { type: "button", tabindex: -1, "aria-label": `${name} ${this.label}` }, sign);
      element.onclick = () => nudge(steps);
      return element;
    };
    const set = (value) => {
      this.field.value = rounded(Math.min(Math.max(value, 0), this.most));
      onChange();
    };
    const nudge = (steps) => set(this.shown + steps * this.step);
    this.slider.oninput = () => set(Number(this.slider.value));
    this.field.oninput = onChange;
    this.field.onfocus = () => this.field.select();
    this.field.onkeydown = (event) => {
      const steps = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10 }[event.key];
      if (steps) nudge(steps);
      if (steps || (event.key === "Enter" && event.repeat)) event.preventDefault();
    };
    this.element = html("div", { class: "control", style: `--colour: ${this.colour}` },
      html("label", { for: id }, html("b", {}, this.label), html("small", { id: `${id}-hint` }, this.hint)),
      html("div", { class: "stepper" }, button("−", "Lower", -1), this.field, button("+", "Raise", 1)),
      html("div", { class: "slide" }, this.shelf, this.slider));
  }

  /** What is typed, or NaN. A comma serves as a decimal mark, unless it may mark thousands. */
  get value() {
    const text = this.field.value.trim();
    if (!text && this.optional) return this.most;
    const isNumber = /^(\d+[.,]?\d*|[.,]\d+)$/.test(text) && !/^[1-9]\d{0,2},\d{3}$/.test(text);
    return isNumber ? Number(text.replace(",", ".")) : NaN;
  }

  get shown() {
    return Math.min(this.value || 0, this.most);
  }

  get objection() {
    if (Number.isNaN(this.value)) return `${this.label}: type a plain number from 0 to ${price(this.most)}.`;
    if (this.whole && !Number.isInteger(this.value)) return `${this.label}: only whole numbers will do.`;
    return this.value > Math.max(this.most, rounded(this.most)) && `${this.label}: the most is ${price(this.most)}.`;
  }

  show(shelf = track([[this.optional && !this.field.value ? 0 : this.shown, "pale", this.colour]], this.most)) {
    this.slider.value = this.shown;
    this.shelf.replaceChildren(...[shelf].flat());
  }
}
