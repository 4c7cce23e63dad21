using System.Text;
using PartialBayes.Inference;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes;

/// <summary>What to test: one combination of the coefficients, or several at once, which makes an F test.</summary>
public sealed class Contrast
{
    // From the design to the weights of each contrast.
    private readonly Func<Design, double[][]> resolve;

    private Contrast(Func<Design, double[][]> resolve) => this.resolve = resolve;

    /// <summary>The last coefficient.</summary>
    public static Contrast Last { get; } = new(design => [Unit(design.Columns - 1, design.Columns)]);

    /// <summary>Coefficient names, or linear expressions in them such as <c>(b + c)/2 - a</c>.</summary>
    public static Contrast Of(params string[] expressions) =>
        new(design => [.. expressions.Select(text => Read(text, design))]);

    /// <summary>A contrast in each column.</summary>
    /// <param name="weights">A row for each coefficient.</param>
    /// <param name="names">The coefficient of each row, when the rows are in another order or leave some out.</param>
    public static Contrast Of(MatrixView weights, IReadOnlyList<string>? names = null) =>
        new(design => Arrange(weights, names, design.Coefficients));

    /// <summary>The weights of each contrast. Without one, the design's default coefficient is tested.</summary>
    internal static double[][] Resolve(Contrast? contrast, Design design)
    {
        double[][] columns = contrast?.resolve(design)
            ?? [design.Contrasts.LastOrDefault()?.Weights ?? Unit(design.DefaultCoefficient, design.Columns)];
        InputException.Require(columns.Length > 0, "The list of contrasts is empty.");
        InputException.Require(
            columns.All(column => column.All(double.IsFinite)), "The contrast has a missing or infinite entry.");
        InputException.Require(
            columns.All(column => column.Any(value => value != 0)),
            "The contrast is all zeros, so there is nothing to test.");
        return columns;
    }

    /// <summary>A contrast in words, such as <c>c - 0.5*a - 0.5*b</c>, with what is added first.</summary>
    internal static string Label(double[] weights, Design design)
    {
        if (Array.Find(design.Contrasts, one => one.Name != "" && one.Weights.SequenceEqual(weights)) is { } named)
        {
            return named.Name;
        }

        string[] coefficients = design.Coefficients;
        var label = new StringBuilder();
        foreach (int j in Enumerable.Range(0, weights.Length).Where(j => weights[j] != 0).OrderBy(j => weights[j] < 0))
        {
            string sign = weights[j] < 0 ? "-" : "+";
            double size = Math.Abs(weights[j]);
            label.Append(label.Length > 0 ? $" {sign} " : sign.TrimStart('+'));
            label.Append(size == 1 ? coefficients[j] : $"{size:G6}*{coefficients[j]}");
        }

        return label.ToString();
    }

    private static double[] Read(string text, Design design) =>
        Array.Find(design.Contrasts, one => one.Name != "" && one.Name == text)?.Weights
        ?? ContrastParser.Parse(text, design.Coefficients);

    private static double[] Unit(int position, int length)
    {
        double[] weights = new double[length];
        weights[position] = 1;
        return weights;
    }

    private static double[][] Arrange(MatrixView weights, IReadOnlyList<string>? names, string[] known)
    {
        InputException.Require(
            weights.Rows == (names?.Count ?? known.Length),
            $"The contrast has {weights.Rows} entries, but there are {known.Length} coefficients: "
            + $"{Names.Quote(known, 30)}.");
        InputException.Require(
            weights.Columns <= Limits.Coefficients,
            $"There are {weights.Columns} contrasts; the limit is {Limits.Coefficients}.");
        double[][] columns = [.. Enumerable.Range(0, (int)weights.Columns).Select(column => weights.Column(column))];
        if (names is null || names.SequenceEqual(known))
        {
            return columns;
        }

        Names.RequireDistinct(names, "the contrast");
        int[] positions = [.. names.Select(name => ContrastParser.Position(name, known))];
        return Array.ConvertAll(columns, column =>
        {
            double[] arranged = new double[known.Length];
            for (int row = 0; row < positions.Length; row++)
            {
                arranged[positions[row]] = column[row];
            }

            return arranged;
        });
    }
}
