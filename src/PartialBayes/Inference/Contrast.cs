using PartialBayes.Inference;
using PartialBayes.Support;

namespace PartialBayes;

/// <summary>What to test: one combination of the coefficients, or several at once, which makes an F test.</summary>
public sealed class Contrast
{
    private readonly Func<string[], double[][]> resolve;

    private Contrast(Func<string[], double[][]> resolve) => this.resolve = resolve;

    /// <summary>The last coefficient.</summary>
    public static Contrast Last { get; } = new(names => [[.. names.Select((_, j) => j == names.Length - 1 ? 1.0 : 0)]]);

    /// <summary>Coefficient names, or linear expressions in them such as <c>(b + c)/2 - a</c>.</summary>
    public static Contrast Of(params string[] expressions) => new(names => [.. expressions.Select(text => ContrastParser.Parse(text, names))]);

    /// <summary>A contrast in each column.</summary>
    /// <param name="weights">A row for each coefficient.</param>
    /// <param name="names">The coefficient of each row, when the rows are in another order or leave some out.</param>
    public static Contrast Of(MatrixView weights, IReadOnlyList<string>? names = null) => new(known =>
    {
        InputException.Require(weights.Rows == (names?.Count ?? known.Length),
            $"The contrast has {weights.Rows} entries, but there are {known.Length} coefficients: {Names.Quote(known, 30)}.");
        InputException.Require(weights.Columns <= Limits.Coefficients, $"There are {weights.Columns} contrasts; the limit is {Limits.Coefficients}.");
        if (names is null || names.SequenceEqual(known))
        {
            return [.. Enumerable.Range(0, (int)weights.Columns).Select(column => weights.Column(column))];
        }

        Names.RequireDistinct(names, "the contrast");
        int[] positions = [.. names.Select(name => ContrastParser.Position(name, known))];
        return [.. Enumerable.Range(0, (int)weights.Columns).Select(column =>
            Enumerable.Range(0, known.Length).Select(j => Array.IndexOf(positions, j) is >= 0 and var row ? weights[row, column] : 0).ToArray())];
    });

    internal double[][] Resolve(string[] coefficients)
    {
        double[][] columns = resolve(coefficients);
        InputException.Require(columns.Length > 0, "The list of contrasts is empty.");
        InputException.Require(columns.All(column => column.All(double.IsFinite)), "The contrast has a missing or infinite entry.");
        InputException.Require(columns.All(column => column.Any(value => value != 0)), "The contrast is all zeros, so there is nothing to test.");
        return columns;
    }
}
