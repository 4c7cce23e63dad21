using PartialBayes.Support;

namespace PartialBayes.Native;

// Structs of include/partialbayes.h, field for field. The host fills them.
#pragma warning disable CS0649

internal unsafe struct NativeVariable
{
    public byte* Name;
    public NativeStrings Levels;
    public NativeMatrix Values;
    public NativeStrings Sources;
    public NativeMatrix SourceValues;

    public readonly FormulaVariable ToVariable() => new(
        Arguments.Text(Name, "A variable's name"),
        Levels.Optional("A variable's list of levels") ?? [],
        Values.Copy("A variable's values"),
        Sources.Optional("A variable's list of sources") ?? [],
        SourceValues.Optional("source_values") is null ? [] : SourceValues.Vector("source_values"));
}

internal struct NativeTerm
{
    public NativeStrings Variables;
    public NativeMatrix Coding;

    public readonly FormulaTerm ToTerm(FormulaVariable[] known)
    {
        int Position(string name)
        {
            int position = Array.FindIndex(known, variable => variable.Name == name);
            InputException.Require(position >= 0, $"A term has {Names.Quote(name)}, which is not among the variables.");
            return position;
        }

        string[] names = Variables.Optional("A term's list of variables") ?? [];
        return new(Array.ConvertAll(names, Position), Coding.Copy("A term's coding"));
    }
}
