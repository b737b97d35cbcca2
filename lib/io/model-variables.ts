import { type ArchiveFormat, checkVersion } from '../archive/archive.js';
import { badFile } from '../archive/sources.js';
import type { Shape } from '../tensor/shape.js';
import type { Variable } from './contents.js';
import type { Model } from './model-type.js';
import { ALL_CODECS, type ModelArrays } from './models.js';

/** A variable that can be read as a model or in full. What the model's own checks refuse is the file's fault. */
export function modelVariable(
  name: string,
  title: string,
  build: () => Model,
  shape?: Shape,
): Variable {
  const readModel = () => {
    try {
      return build();
    } catch (error) {
      const isMisuse =
        (error instanceof TypeError || error instanceof RangeError) && 'code' in error;
      throw isMisuse && error.code !== 'ERR_TOO_LARGE'
        ? badFile(`its ${title} is not sound. ${error.message}`)
        : error;
    }
  };
  return { name, shape, type: title, readModel, read: () => readModel().toDense() };
}

/** The model in a file that `save` wrote, as the variable `full`. Other kinds of file have none. */
export function storedModel(format: ArchiveFormat, arrays: ModelArrays): Variable[] {
  const codec = ALL_CODECS.find(({ kind }) => kind === format.kind);
  if (!codec) return [];
  checkVersion(format.version, codec.version);
  return [modelVariable('full', codec.title, () => codec.restore(arrays))];
}
