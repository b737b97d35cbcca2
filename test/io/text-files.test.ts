import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { Random } from '../../lib/core/random.js';
import { load, SparseTensor } from '../../lib/index.js';

import { Tensor } from '../../lib/tensor/tensor.js';
import { scratchFolder } from '../support/folders.js';
import { expectRefusal, plain } from './support.js';

const at = scratchFolder();
const csv = (content, options?) => load(at('table.csv', content), options);
const tns = (content, options?) => load(at('list.tns', content), options);
const labelled = (x) => ({ ...plain(x), labels: x.labels });
const utf16 = (text) => Buffer.from(text, 'utf16le');

it('rounds numerals as the language does', async () => {
  const random = new Random(1);
  const digits = (most) =>
    Array.from({ length: 1 + random.below(most) }, () => random.below(10)).join('');
  const numerals = Array.from(
    { length: 9000 },
    (_, i) =>
      `${i % 3 ? '' : '-'}${digits(12)}${i % 5 ? `.${digits(20)}` : ''}${i % 7 ? '' : `e-${digits(2)}`}`,
  );
  numerals.push('1e999', '-1e-999', '+.5', '5.');
  expect([...(await tns(`tensor\n1\n${numerals.length}\n${numerals.join('\n')}`)).data]).toEqual(
    numerals.map(Number),
  );
  const rows = numerals.map((numeral, i) => `${i};${numeral.replace('.', ',')}`);
  expect([...(await csv(`i;v\n${rows.join('\n')}`)).data]).toEqual(numerals.map(Number));
  for (const text of ['0x10', '1e', '1.2.3', '1_0', '-', 'nan(1)'])
    await expectRefusal(tns(`1 1\n2 ${text}`), 'ERR_FILE_FORMAT', /line 2/);
});

describe('a long-form table', () => {
  const text =
    'user,item,day,count\nZoë,tea,10,1.5\nZoë,5 € cake,9,1234.25\nBob,tea,9,-3\nBob,5 € cake,10,\n';
  const expected = {
    shape: [2, 2, 2],
    labels: [
      ['Zoë', 'Bob'],
      ['tea', '5 € cake'],
      ['9', '10'],
    ],
    values: [0, 1.5, 1234.25, 0, -3, 0, 0, Number.NaN],
  };
  const german = text.replaceAll(',', ';').replaceAll('.', ',');
  const eachLine = (change) => text.trimEnd().split('\n').map(change).join('\n');

  it.each([
    ['as it is', text],
    ['with a byte-order mark', `\ufeff${text}`],
    ['in UTF-16 with tabs', utf16(`\ufeff${text.replaceAll(',', '\t')}`)],
    ['in unmarked big-endian UTF-16', utf16(text).swap16()],
    ['in Windows-1252', Buffer.from(text.replaceAll('€', '\x80'), 'latin1')],
    ['with decomposed accents', text.replace('ë', 'e\u0308')],
    ['with CRLF', text.replaceAll('\n', '\r\n')],
    ['with CR', text.replaceAll('\n', '\r')],
    ['with semicolons and decimal commas', german],
    ['with those under titles with commas', `Sales, 2024\nBy user, item\n\n${german}`],
    ['under a title', `Sales,,,\n,,,\n${text}`],
    ['under a title with as many commas', `Sales by user, item, day, in all\n\n${text}`],
    ['under a sep line', `sep=,\n${text}`],
    ['with blank rows', `\n${text.replaceAll('\nB', '\n\n  \n,,,\nB')},,,\n\n`],
    ['with stray spaces', eachLine((line) => ` ${line.replaceAll(',', ' , ')} `)],
    ['in quotes after spaces', eachLine((line) => `"${line.replaceAll(',', '", "')}"`)],
    ['with an empty last column', eachLine((line) => `${line},`)],
    ['with row numbers', eachLine((line, row) => `${row || ''},${line}`)],
    ['with the counts first', eachLine((line) => line.replace(/(.*),(.*)/, '$2,$1'))],
    ['without a header', text.slice(text.indexOf('\n') + 1)],
    ['with NA', text.replace(/,\n$/, ',NA')],
    ['with NaN', text.replace(/,\n$/, ',nan')],
    ['gzipped', gzipSync(text)],
  ])('reads the same %s', async (_, content) => {
    expect(labelled(await csv(content))).toEqual(expected);
  });

  it.each([
    [
      'grouped thousands',
      text.replace('1234.25', '"1,234.25"'),
      /line 3 .*thousands.*--decimal/,
      { decimal: '.' },
    ],
    [
      'grouped German thousands',
      german.replace('1234', '1.234'),
      /line 3 .*--decimal/,
      { decimal: ',' },
    ],
    [
      'a row of totals',
      `${text}Total,,,7\n`,
      /line 6 has no label under item.*--skip-lines/,
      { skipLines: [6] },
    ],
    [
      'a row of units',
      text.replace('\n', '\n-,-,d,kg\n'),
      /line 2 .*'kg'.*--skip-lines/,
      { skipLines: [2] },
    ],
    ['a footer', `${text}The end\n`, /line 6 should have 4 cells, but has 1/, { skipLines: [6] }],
    ['numbered columns', text.replace(/.*/, '0,1,2,3'), /line 1 .*--header/, { header: true }],
    ['another delimiter', text.replaceAll(',', ':'), /--delimiter/, { delimiter: ':' }],
  ])('asks about %s, and an option settles it', async (_, content, message, options) => {
    await expectRefusal(csv(content), 'ERR_FILE_FORMAT', message);
    expect(labelled(await csv(content, options))).toEqual(expected);
  });

  it('never guesses whether 1,234 is a thousand', async () => {
    for (const content of [
      'a\tv\nx\t7\ny\t1,234\n',
      'a;v\nx;7\ny;1.234\n',
      'a,v\nx,7\ny,"1,234"\n',
    ]) {
      await expectRefusal(csv(content), 'ERR_FILE_FORMAT', /line 3 .*--decimal/);
      const values = await Promise.all(
        ['.', ','].map(async (decimal) => (await csv(content, { decimal })).get([1])),
      );
      expect(values.toSorted((a, b) => a - b)).toEqual([1.234, 1234]);
    }
    await expectRefusal(
      csv('a;v\nx;1,5\ny;2.5\n'),
      'ERR_FILE_FORMAT',
      /line 2 .*line 3 .*--decimal/,
    );
  });

  it('asks for an encoding that it cannot tell', async () => {
    const russian = Buffer.from('a,v\nx,1\n\xcc\xee\xf1\xea\xe2\xe0,2\n', 'latin1');
    await expectRefusal(csv(russian), 'ERR_FILE_FORMAT', /line 3 .*--encoding/);
    expect((await csv(russian, { encoding: 'windows-1251' })).labels).toEqual([['x', 'Москва']]);
  });

  it('does not take a header for a title when decimal commas have split the values', async () => {
    await expectRefusal(
      csv('a,b,v\nx,p,1,5\ny,q,2,5\n'),
      'ERR_FILE_FORMAT',
      /line 1 .*4 cells of line 2.*--no-header/,
    );
    await expectRefusal(csv('a,b,v\n'), 'ERR_FILE_FORMAT', /no rows of data/);
  });

  it('refuses a bad first value, a wide matrix and an open quote', async () => {
    await expectRefusal(
      csv(text.replace('1.5', 'about 2')),
      'ERR_FILE_FORMAT',
      /line 2 .*'about 2'/,
    );
    await expectRefusal(
      csv('a,b,c\n0.1,0.2,3\n0.4,0.5,6\n0.7,0.8,9\n'),
      'ERR_FILE_FORMAT',
      /--mode-columns/,
    );
    await expectRefusal(csv(`${text}"Ann,tea,9,1\n`), 'ERR_FILE_FORMAT', /line 6 .*quote/);
  });

  it('takes chosen columns, sums repeats and says so, and is dense when complete', async () => {
    const notes = [];
    const options = {
      modeColumns: ['ITEM', 1],
      valueColumn: 'day',
      onNote: (note) => notes.push(note),
    };
    const x = await csv(`${text}Bob,tea,100,0\n`, options);
    expect(x).toBeInstanceOf(Tensor);
    expect(plain(x)).toEqual({ shape: [2, 2], values: [10, 109, 9, 10] });
    expect(notes.join()).toMatch(/item, user; the values are day.*5 became 4/);
    await expectRefusal(
      csv(text, { valueColumn: 'cuont' }),
      'ERR_INVALID_OPTION',
      /Did you mean 'count'/,
    );
  });

  it('reads a long table alike by its quick way and by the full parser', async () => {
    const random = new Random(5);
    const pick = (items) => items[random.below(items.length)];
    const dress = (cell) => pick([cell, cell, ` ${cell}  `, `"${cell}"`, ` " ${cell}" `]);
    const rows = Array.from({ length: 12_000 }, (_, i) =>
      i % 97 === 0
        ? pick(['', ' ', ';;', '"";""'])
        : [
            `Zoë${random.below(1500)}`,
            pick(['a', 'b b', 'c""d', 'é', 'e\u0301']),
            pick(['1,5', '-2', '3e2', '7', i % 9 ? '1' : 'NA', i % 9 ? '2' : '']),
          ]
            .map(dress)
            .join(';') + (i % 7 ? '' : ';'),
    );
    // A piece with a line to leave out goes to the full parser.
    const marked = ['a;b;v', ...rows.flatMap((row) => [row, '-'])].join('\n');
    const full = await csv(marked, { skipLines: rows.map((_, i) => 3 + 2 * i) });
    expect(labelled(await csv(['a;b;v', ...rows].join('\n')))).toEqual(labelled(full));
    await expectRefusal(
      csv(`a;b;v\n${rows.join('\n')}\n;b;1`),
      'ERR_FILE_FORMAT',
      /line 12002 has no label/,
    );
  });

  it('keeps characters, quotes and line numbers across pieces', async () => {
    const rows = Array.from({ length: 9000 }, (_, i) => `"é𝄞€ ""${i}""\r\nend",${i}\r\n`);
    for (const pad of ['', 'a', 'aa', 'aaa']) {
      const x = await csv(`name${pad},v\r\n${rows.join('')}`);
      expect(x.labels[0].every((label, i) => label === `é𝄞€ "${i}"\nend` && x.data[i] === i)).toBe(
        true,
      );
    }
    await expectRefusal(csv(`name,v\r\n${rows.join('')}x,y`), 'ERR_FILE_FORMAT', /line 18002 /);
  });
});

describe('a list of coordinates', () => {
  const text = '# counts\n1 2 1.5\n\n3\t1  -2e1 # last\n1 2 1\n';

  it('reads the same however it was saved', async () => {
    for (const content of [
      text,
      utf16(`\ufeff${text}`),
      text.replaceAll('\n', '\r'),
      gzipSync(text),
    ]) {
      const x = await tns(content);
      expect(x).toBeInstanceOf(SparseTensor);
      expect(plain(x)).toEqual({ shape: [3, 2], values: [0, 2.5, 0, 0, -20, 0] });
    }
    expect((await tns(text, { indexBase: 0 })).shape).toEqual([4, 3]);
  });

  it.each([
    ['1 1 1\n1 1\n', /line 2 should have 2 indices/],
    ['1 1 1\n1 1 1 1\n', /line 2 should have 2 indices/],
    ['1 1.5 1\n', /line 1 has the index 1.5/],
    ['1 99999999999 1\n', /line 1 has the index 99999999999/],
    ['1 1 1,5\n', /line 1 has '1,5'/],
    ['# nothing\n', /no entries/],
    ['sptensor\n2\n2 2\n2\n1 1 1\n', /promises 2 entries, but it has 1/],
    ['sptensor\n2\n2 2\n1\n1 3 1\n', /outside the shape 2×2/],
    ['tensor\n3\n9999 9999 9999\n1\n', /promises a 9999×9999×9999/],
    ['tensor\n1\n1\n1 2\n', /line 4 has more values/],
  ])('refuses %j', (content, message) => expectRefusal(tns(content), 'ERR_FILE_FORMAT', message));

  it('notices a truncated gzip file', async () => {
    await expectRefusal(tns(gzipSync(text).subarray(0, -3)), 'ERR_FILE_FORMAT', /truncated/);
  });
});

describe('a mode of dates', () => {
  async function read(dates) {
    const notes = [];
    const rows = dates.map((date, i) => `${date};${i}`).join('\n');
    const x = await csv(`day;count\n${rows}`, { onNote: (note) => notes.push(note) });
    return { values: [...x.data], labels: x.labels[0], warned: /not sorted/.test(notes.join()) };
  }

  it.each([
    ['2024-02-01', '2023-12-13', '2024-01-02'],
    ['2024/2/1', '2023/12/13', '2024/1/2'],
    ['01.02.2024', '13.12.2023', '02.01.2024'],
    ['2/1/2024', '12/13/2023', '1/2/2024'],
    ['1 Feb 2024', '13 Dec 2023', '2 Jan 2024'],
    ['February 1, 2024', 'December 13, 2023', 'January 2, 2024'],
    ['1/2/2024 1:00 PM', '1/2/2024 12:30 AM', '1/2/2024 9:05 AM'],
  ])('is sorted, with labels like %s', async (...dates) => {
    const labels = [dates[1], dates[2], dates[0]];
    expect(await read(dates)).toEqual({ values: [1, 2, 0], labels, warned: false });
  });

  it.each([
    ['02/01/2024', '01/02/2024', true],
    ['14/01/24', '13/01/24', true],
    ['lot 7 east', 'lot 2 west', false],
  ])('keeps the order of %s and %s', async (first, second, warned) => {
    const labels = [first, second];
    expect(await read(labels)).toEqual({ values: [0, 1], labels, warned });
  });
});
