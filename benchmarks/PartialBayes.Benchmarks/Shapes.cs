using MathNet.Numerics.Distributions;
using PartialBayes.Models.Polya;
using PartialBayes.Rows;

namespace PartialBayes.Benchmarks;

/// <summary>Prints how often the Pólya model warns that rows differ in shape, when they do and when not.</summary>
internal static class Shapes
{
    // With many samples the check needs no fit, and can be tried more often.
    private const int FittedSets = 10, PlainSets = 100;

    public static void Report()
    {
        Console.WriteLine("| Rows and design | Data sets | All normal | All t₄ | Half of the rows each |");
        Console.WriteLine("|---|---|---|---|---|");
        Print("3,000 rows, 6 against 6", 3000, 12, paired: false);
        Print("16,125 rows, 3 against 3", 16_125, 6, paired: false);
        Print("16,125 rows, 6 against 6", 16_125, 12, paired: false);
        Print("16,125 rows, 8 against 8", 16_125, 16, paired: false);
        Print("3,000 rows, 19 against 19", 3000, 38, paired: false);
        Print("3,000 rows, 19 pairs", 3000, 38, paired: true);
        Print("16,125 rows, 19 pairs", 16_125, 38, paired: true);
    }

    private static void Print(string name, int rows, int samples, bool paired)
    {
        MatrixView design = Design(samples, paired);
        bool needsFit = samples - design.Columns < ShapeCheck.LeastDfToHalve;
        int sets = needsFit ? FittedSets : PlainSets;
        int Warned(double heavyShare) => Enumerable.Range(0, sets).Count(seed =>
        {
            var data = new Dataset(Values(rows, samples, heavyShare, seed)) { Design = design };
            return needsFit
                ? FitWarns(data, seed)
                : ShapeCheck.Of(LeastSquares.Reduce(data, new(Residuals: true), new()), [], 0, new()) is not null;
        });
        Console.WriteLine($"| {name} | {sets} | {Warned(0)} | {Warned(1)} | {Warned(0.5)} |");
    }

    private static bool FitWarns(Dataset data, int seed)
    {
        var work = new Work();
        Fit.Create(data, new() { Model = Model.Polya, Seed = seed }, work);
        return work.Warnings.Any(warning => warning.StartsWith("Shapes", StringComparison.Ordinal));
    }

    private static MatrixView Values(int rows, int samples, double heavyShare, int seed)
    {
        var random = new Random(seed);
        double[,] values = new double[rows, samples];
        for (int row = 0; row < rows; row++)
        {
            double sd = Math.Sqrt(5 / ChiSquared.Sample(random, 5));
            bool heavy = row < heavyShare * rows;
            for (int j = 0; j < samples; j++)
            {
                values[row, j] = sd * (heavy ? StudentT.Sample(random, 0, 0.7, 4) : Normal.Sample(random, 0, 1));
            }
        }

        return new(values);
    }

    private static MatrixView Design(int samples, bool paired)
    {
        int levels = paired ? samples / 2 : 1;
        double[,] design = new double[samples, levels + 1];
        for (int sample = 0; sample < samples; sample++)
        {
            design[sample, sample % levels] = 1;
            design[sample, levels] = 2 * sample / samples;
        }

        return new(design);
    }
}
