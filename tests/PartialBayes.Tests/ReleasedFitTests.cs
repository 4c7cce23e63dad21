using System.Globalization;

namespace PartialBayes.Tests;

/// <summary>Fits that each release saved, beside the tables that it gave for them.</summary>
public class ReleasedFitTests
{
    private const int NameColumn = 1, EstimateColumn = 2, Log10PColumn = 3, DfColumn = 4;

    [Theory]
    [InlineData("normal")]
    [InlineData("polya")]
    [InlineData("unequal_variances")]
    [InlineData("limma")]
    public void FormatOneOpensWhole(string model)
    {
        Fit fit = Fit.Load($"format-1-{model}.pb");
        Assert.Equal(["Intercept", "group[T.IFN-γ]"], fit.CoefficientNames);
        GivesItsTable(fit, Lines(1, model));
    }

    [Theory]
    [InlineData("normal")]
    [InlineData("polya")]
    [InlineData("polya_median")]
    [InlineData("unequal_variances")]
    [InlineData("parametric")]
    [InlineData("npmle")]
    [InlineData("limma")]
    [InlineData("t")]
    [InlineData("weighted")]
    [InlineData("summary")]
    [InlineData("shared_too_few")]
    public void FormatTwoOpensWhole(string name) => GivesItsTable(Fit.Load($"format-2-{name}.pb"), Lines(2, name));

    [Theory]
    [InlineData("shared")]
    [InlineData("shared_wide")]
    public void FormatTwoKeepsTheRowsOfAFitWithSharedNoise(string name)
    {
        Fit fit = Fit.Load($"format-2-{name}.pb");
        string[][] lines = Lines(2, name);
        TestTable table = fit.Test();
        Assert.True(fit.RemovesSharedNoise);
        Assert.Equal(lines.Select(cells => cells[NameColumn]), fit.RowNames);
        Below(Gap(Column(lines, EstimateColumn), table.UnadjustedEstimate), 1e-12);
        Assert.Equal(Column(lines, DfColumn), table.Df);
        Assert.DoesNotContain(double.NaN, table.PValue);
    }

    private static void GivesItsTable(Fit fit, string[][] lines)
    {
        TestTable table = fit.Test();
        Assert.Equal(lines.Select(cells => cells[NameColumn]), fit.RowNames);
        Below(Gap(Column(lines, EstimateColumn), table.Estimate), 1e-12);

        // The Pólya test draws numbers of its own, which differ between vector paths.
        Below(Gap(Column(lines, Log10PColumn), table.Log10P), fit.Fitted.Definition.LearnsShape ? 0.2 : 1e-6);
    }

    private static string[][] Lines(int format, string name) =>
        [.. File.ReadLines($"format-{format}.tsv").Select(line => line.Split('\t')).Where(cells => cells[0] == name)];

    private static double[] Column(string[][] lines, int j) =>
        [.. lines.Select(cells => double.Parse(cells[j], CultureInfo.InvariantCulture))];
}
