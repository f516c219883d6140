// Making and finding elements. Users' words only ever become text nodes.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page lacks #${id}`);
  return found;
}

/**
 * @param {string} tag
 * @param {...(Node | string)} children
 */
export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @param {string} background */
export function swatch(background) {
  const made = element("span");
  made.className = "swatch";
  made.style.background = background;
  return made;
}

/**
 * A number for people: whole ones in full, others rounded.
 * @param {number} value
 */
export function rounded(value, digits = 5) {
  if (Number.isSafeInteger(value)) return value.toLocaleString("en");
  const short = Number(value.toPrecision(digits));
  return Math.abs(short) < 1e-3 || Math.abs(short) >= 1e7
    ? short.toExponential()
    : short.toLocaleString("en", { maximumSignificantDigits: digits });
}
