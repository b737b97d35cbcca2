function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const substitution = previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row.push(Math.min(substitution, previous[j] + 1, row[j - 1] + 1));
    }
    previous = row;
  }
  return previous[b.length];
}

/** "Did you mean 'x'?" for the nearest of `names`; an abbreviation counts as near. */
export function didYouMean(given: string, names: readonly string[]): string {
  const simplify = (name: string) => name.slice(0, 64).toLowerCase().replace(/[_-]/g, '');
  const word = simplify(given);
  const distances = names.map(simplify).map((name) => {
    const distance = editDistance(word, name);
    const abbreviates = word.length >= 3 && (name.startsWith(word) || word.endsWith(name));
    return abbreviates ? Math.min(distance, 1.5) : distance;
  });
  const nearest = names[distances.indexOf(Math.min(...distances))];
  return nearest === undefined ? '' : `Did you mean '${nearest}'?`;
}
