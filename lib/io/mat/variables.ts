// Lists the arrays among MATLAB's values, and recognises Tensor Toolbox's types by their fields.

import { statedFormat } from '../../archive/archive.js';
import { MOST_MODES } from '../../archive/npy.js';
import { badFile } from '../../archive/sources.js';
import { product } from '../../core/numbers.js';
import { CpModel } from '../../cp/model.js';
import type { Shape } from '../../tensor/shape.js';
import { denseOf, withLabels } from '../../tensor/stored-entries.js';
import { type DType, type Labels, Tensor } from '../../tensor/tensor.js';
import type { Data, Variable } from '../contents.js';
import { modelVariable, storedModel } from '../model-variables.js';
import { type ModelArrays, tuckerOf } from '../models.js';
import { checkedSparse, type MatFields, type MatValue } from './values.js';

type MatArray = Extract<MatValue, { kind: 'array' }>;

function arrayOf(value: MatValue | undefined): MatArray | undefined {
  return value?.kind === 'array' ? value : undefined;
}

function textsOf(value: MatValue | undefined): string[] | undefined {
  if (value?.kind !== 'list') return undefined;
  const texts = value.items.flatMap((item) => (item.kind === 'text' ? [item.text] : []));
  return texts.length === value.items.length ? texts : undefined;
}

function sizeField(fields: MatFields): Shape | undefined {
  const size = arrayOf(fields.get('size'));
  if (!size || product(size.shape) > MOST_MODES) return undefined;
  const shape = [...denseOf(size.read()).data];
  return shape.every((count) => Number.isSafeInteger(count) && count >= 0) ? shape : undefined;
}

function toolboxArray(fields: MatFields): MatArray | undefined {
  const [data, subs, vals] = ['data', 'subs', 'vals'].map((field) => arrayOf(fields.get(field)));
  const shape = data || subs ? sizeField(fields) : undefined;
  // MATLAB drops modes of size 1 from the end of `data`.
  const squeezed = (sizes: Shape) => sizes.filter((size) => size !== 1).join();
  if (shape && data && squeezed(shape) === squeezed(data.shape)) {
    return { ...data, shape, read: () => denseOf(data.read()).reshape(shape) };
  }
  if (!shape || !subs || !vals) return undefined;
  const read = () => {
    const [indices, values] = [denseOf(subs.read()), denseOf(vals.read())];
    if (
      indices.data.length !== values.size * shape.length ||
      (values.size > 0 && indices.shape[0] !== values.size)
    ) {
      throw badFile('the subs and vals of an sptensor do not match its size.');
    }
    return checkedSparse(
      shape,
      values,
      (entry, mode) => indices.data[entry * shape.length + mode] - 1,
    );
  };
  return { kind: 'array', shape, type: `sparse ${vals.type}`, read };
}

function toolboxModel(name: string, fields: MatFields): Variable | undefined {
  const list = fields.get('u') ?? fields.get('U');
  const stored = list?.kind === 'list' ? list.items.flatMap((item) => arrayOf(item) ?? []) : [];
  if (list?.kind !== 'list' || stored.length < list.items.length) return undefined;
  const shape = stored.map((factor) => factor.shape[0]);
  const factors = () => stored.map((factor) => denseOf(factor.read()));
  const lambda = arrayOf(fields.get('lambda'));
  if (lambda)
    return modelVariable(
      name,
      'CP model',
      () => CpModel.restore(factors(), denseOf(lambda.read()).data),
      shape,
    );
  const inner = fields.get('core');
  const core = inner?.kind === 'struct' ? toolboxArray(inner.fields) : arrayOf(inner);
  return (
    core &&
    modelVariable(name, 'Tucker model', () => tuckerOf(denseOf(core.read()), factors()), shape)
  );
}

function* variablesIn(name: string, value: MatValue, isPart: boolean): Generator<Variable> {
  if (value.kind === 'array')
    yield { name, shape: value.shape, type: value.type, read: value.read, isPart };
  else if (value.kind === 'text') yield { name, type: 'character array' };
  else if (value.kind === 'other') yield { name, type: value.type };
  else if (value.kind === 'list' && textsOf(value))
    yield { name, shape: [value.items.length], type: 'cell array of text' };
  else if (value.kind === 'list') {
    const [open, close] = value.brackets;
    for (const [i, item] of value.items.entries())
      yield* variablesIn(`${name}${open}${i + 1}${close}`, item, isPart);
  } else {
    const array = toolboxArray(value.fields);
    const model = toolboxModel(name, value.fields);
    if (array) yield* variablesIn(name, array, isPart);
    else if (model) yield { ...model, isPart };
    for (const [field, inner] of value.fields) {
      yield* variablesIn(`${name}.${field}`, inner, isPart || (array ?? model) !== undefined);
    }
  }
}

/** `save` puts the labels of `X` in the cell arrays `X_labels0`, `X_labels1` and so on. */
function labelsOf({ name, shape = [] }: Variable, values: MatFields): Labels | undefined {
  const labels = shape.map((size, mode) => {
    const texts = textsOf(values.get(`${name}_labels${mode}`));
    return texts?.length === size ? texts : undefined;
  });
  return labels.some(Boolean) ? labels : undefined;
}

function modelArrays(values: MatFields): ModelArrays {
  const missing = (name: string) =>
    badFile(`its variable '${name}' is missing or of the wrong kind.`);
  const tensor = (name: string): Tensor<DType> => {
    const data: Data | undefined = arrayOf(values.get(name))?.read();
    if (data instanceof Tensor) return data;
    throw missing(name);
  };
  const texts = (name: string) => {
    const found = textsOf(values.get(name));
    if (found) return found;
    throw missing(name);
  };
  return {
    has: (name) => values.has(name),
    tensor,
    texts,
    numbers: (name) => [...tensor(name).data],
  };
}

export function matVariables(values: MatFields): Variable[] {
  const variables = [...values].flatMap(([name, value]) => [...variablesIn(name, value, false)]);
  const [mark, arrays] = [values.get('format'), modelArrays(values)];
  const format =
    mark?.kind === 'text' && statedFormat(mark.text, () => arrays.numbers('format_version')[0]);
  if (format) return [...storedModel(format, arrays), ...variables];
  return variables.map((variable) => {
    const { read } = variable;
    return read
      ? { ...variable, read: () => withLabels(read(), labelsOf(variable, values)) }
      : variable;
  });
}
