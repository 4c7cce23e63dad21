using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>A contrast that a fit was made for, such as one of limma's contrasts.fit.</summary>
/// <param name="Name">Empty if it has none.</param>
/// <param name="Weights">One for each coefficient.</param>
internal sealed record NamedContrast(string Name, double[] Weights)
{
    /// <param name="weights">A column for each contrast.</param>
    /// <param name="names">One for each column, or null.</param>
    /// <param name="coefficients">The design's.</param>
    public static NamedContrast[] Of(MatrixView weights, IReadOnlyList<string>? names, string[] coefficients)
    {
        InputException.Require(
            weights.Rows == coefficients.Length && weights.Columns <= Limits.Coefficients,
            $"The contrasts are {weights.Rows} × {weights.Columns}: give a row for each of the {coefficients.Length} "
            + $"coefficients, and at most {Limits.Coefficients} columns.");
        InputException.Require(
            names is null || names.Count == weights.Columns,
            $"There are {names?.Count} names for {weights.Columns} contrasts.");

        // A name must mean one thing.
        bool IsTaken(string name) => coefficients.Contains(name) || names!.Count(other => other == name) > 1;
        NamedContrast At(int j) => new(names is null || IsTaken(names[j]) ? "" : names[j], weights.Column(j));
        return [.. Enumerable.Range(0, (int)weights.Columns).Select(At)];
    }

    public static NamedContrast Read(Reader reader, int columns)
    {
        string[] name = reader.Texts();
        Reader.Check(name.Length == 1);
        return new(name[0], reader.Array<double>(columns));
    }

    public void Write(Writer writer)
    {
        writer.Texts([Name]);
        writer.Array(Weights);
    }
}
