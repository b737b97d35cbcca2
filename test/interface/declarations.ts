// Describes the built declarations. Types that no entry point exports are written out in place,
// so that their options show, and so that renaming or moving one changes nothing.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { API, ModuleKind, ScriptTarget, SymbolFlags, TypeFormatFlags } from 'typescript/sync';

const root = fileURLToPath(new URL('../..', import.meta.url));
const dist = join(root, 'dist');
const FORMAT = TypeFormatFlags.NoTruncation | TypeFormatFlags.UseSingleQuotesForStringLiteralType;
const WIDTH = 100;

const keyOf = ({ name }) => (name === 'name' ? '' : name);
const byName = (symbols) => symbols.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
const indent = (lines) => lines.map((line) => `  ${line.replaceAll('\n', '\n  ')}`).join('\n');
const block = (lines) => `{\n${indent(lines)}\n}`;
const fits = (line) => line.length <= WIDTH && !line.includes('\n');
const isOurs = (symbol) => symbol?.declarations[0]?.path.toLowerCase().includes(dist.toLowerCase());

class Printer {
  constructor(checker, exported) {
    this.checker = checker;
    this.exported = new Set(exported.map((symbol) => symbol.id));
    this.open = new Set();
  }

  /** A type where it is used. */
  use(type) {
    const { checker } = this;
    const alias = type.getAliasSymbol();
    const symbol = type.getSymbol();
    const named = (name, parts) =>
      parts.length > 0 ? `${name}<${parts.map((part) => this.use(part)).join(', ')}>` : name;
    if (this.exported.has(alias?.id)) return named(alias.name, type.getAliasTypeArguments());
    if (this.open.has(type.id)) return this.plain(type);
    if (type.isObjectType() && symbol?.flags & (SymbolFlags.Class | SymbolFlags.Interface)) {
      const isList = /^(ReadonlyArray|Array|ArrayLike|Promise)$/.test(symbol.name);
      if (isList) return named(symbol.name, checker.getTypeArguments(type));
      if (this.exported.has(symbol.id) || !isOurs(symbol)) return this.plain(type);
    }
    this.open.add(type.id);
    const text = this.contents(type);
    this.open.delete(type.id);
    return text;
  }

  plain(type, flags = 0) {
    return this.checker
      .typeToString(type, undefined, FORMAT | flags)
      .replace('<ArrayBufferLike>', '');
  }

  contents(type) {
    if (type.isUnionType()) return this.union(type.getTypes());
    if (!type.isObjectType() && !type.isIntersectionType()) return this.plain(type);
    if (this.checker.isTupleType(type) || this.checker.isArrayType(type))
      return this.plain(type, TypeFormatFlags.InTypeAlias);
    if (type.isIntersectionType() && type.getTypes().some((part) => part.isTypeParameter()))
      return type
        .getTypes()
        .map((part) => this.use(part))
        .join(' & ');
    const calls = type.getCallSignatures().map((call) => `(${this.call(call, ' => ')})`);
    if (calls.length > 0) return calls.join(' & ');
    const members = this.members(type);
    const line = `{ ${members.join('; ')} }`;
    return fits(line) ? line : block(members);
  }

  union(types) {
    const items = [...new Set(types.map((item) => this.use(item)))].sort();
    const merged = items.includes('true') && items.includes('false');
    const shown = merged
      ? ['boolean', ...items.filter((item) => !/^(true|false)$/.test(item))]
      : items;
    const line = shown.join(' | ');
    return fits(line) ? line : `\n${indent(shown.map((item) => `| ${item}`))}`;
  }

  call(signature, arrow) {
    const parameters = signature.getParameters().map((parameter) => {
      const { questionToken, dotDotDotToken } = parameter.valueDeclaration?.resolve() ?? {};
      return `${dotDotDotToken ? '...' : ''}${this.field(parameter, questionToken)}`;
    });
    return `(${parameters.join(', ')})${arrow}${this.use(signature.getReturnType())}`;
  }

  field(symbol, optional) {
    const type = this.checker.getTypeOfSymbol(symbol);
    const given = optional && type.isUnionType() ? type.getNonNullableType() : type;
    return `${symbol.name}${optional ? '?' : ''}: ${this.use(given)}`;
  }

  members(type) {
    const isPrivate = (member) =>
      member.name === 'prototype' ||
      member.name.includes('#') ||
      member.valueDeclaration?.resolve().getText().startsWith('private ');
    const lines = byName(type.getProperties())
      .filter((member) => isOurs(member) && !isPrivate(member))
      .flatMap((member) => this.member(member));
    const indexed = type.getIndexInfos().map((info) => `[key]: ${this.use(info.valueType)}`);
    return [...lines, ...indexed];
  }

  member(symbol) {
    const optional = symbol.flags & SymbolFlags.Optional;
    const calls = optional ? [] : this.checker.getTypeOfSymbol(symbol).getCallSignatures();
    if (calls.length === 0) return [this.field(symbol, optional)];
    return calls.map((call) => symbol.name + this.call(call, ': '));
  }

  /** An export where it is defined. */
  define(name, symbol) {
    const { checker } = this;
    if (symbol.flags & SymbolFlags.Function)
      return this.member(symbol)
        .map((line) => `function ${line}`)
        .join('\n');
    if (symbol.flags & (SymbolFlags.Variable | SymbolFlags.Module))
      return `const ${name} ${block(this.members(checker.getTypeOfSymbol(symbol)))}`;
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (symbol.flags & SymbolFlags.TypeAlias) {
      this.open.add(type.id);
      const text = type.isConditionalType()
        ? this.plain(type, TypeFormatFlags.InTypeAlias)
        : this.contents(type);
      this.open.delete(type.id);
      return `type ${name} = ${text}`;
    }
    if (symbol.flags & SymbolFlags.Interface)
      return `interface ${name} ${block(this.members(type))}`;
    const statics = this.members(checker.getTypeOfSymbol(symbol)).map((line) => `static ${line}`);
    return `class ${name} ${block([...statics, ...this.members(type)])}`;
  }
}

/** For each entry point of package.json: its `name`, its `exports`, and a `text` on them. */
export function describeEntryPoints() {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const entries = Object.entries(manifest.exports).filter(([, target]) => target.types);
  const files = entries.map(([, target]) => join(root, target.types));
  const api = new API({ cwd: root });
  try {
    const program = api.createProgram(files, {
      strict: true,
      module: ModuleKind.NodeNext,
      target: ScriptTarget.ES2023,
      types: ['node'],
    });
    const { checker } = program.getProject();
    const target = (symbol) =>
      symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const exports = files.map((file) =>
      byName(checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))),
    );
    const printer = new Printer(checker, exports.flat().map(target));
    return entries.map(([path], i) => ({
      name: join(manifest.name, path),
      exports: exports[i].map((symbol) => symbol.name),
      text: exports[i]
        .map((symbol) => printer.define(symbol.name, target(symbol)))
        .join('\n')
        .replace(/ +$/gm, ''),
    }));
  } finally {
    api.close();
  }
}
