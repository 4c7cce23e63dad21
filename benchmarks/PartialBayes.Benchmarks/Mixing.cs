using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using PartialBayes.Reference;

namespace PartialBayes.Benchmarks;

/// <summary>Prints how the tree's scale mixes by default, beside long chains that have only exact moves.</summary>
internal static class Mixing
{
    private const int Seeds = 4;
    private const int Chains = 8;

    public static void Report()
    {
        Console.WriteLine("| Data | Sampler | Sweeps | Scale: 10%, 50%, 90% | Its R-hat | Sweeps for an effective draw "
            + "| Gap, p from 1e-6 to 0.01 | Gap, p from 1e-12 to 1e-6 |");
        Console.WriteLine("|---|---|---|---|---|---|---|---|");
        Func<Random, double> logistic = random => SpecialFunctions.Logit(random.NextDouble()) * Math.Sqrt(3) / Math.PI;
        Compare("logistic", logistic, 100, 32_768);
        Compare("normal", random => Normal.Sample(random, 0, 1), 400, 32_768);
        Compare("Laplace", random => Laplace.Sample(random, 0, Math.Sqrt(0.5)), 400, 32_768);
        Compare("logistic", logistic, 1500, 32_768);
        Dataset large = Study(logistic, Kernels.Rows);
        Print($"logistic, {Kernels.Rows:N0}", "default", [Fit.Create(large, new() { Model = Model.Polya })], " | ");
        Print("", "longer", [Fit.Create(large, new() { Model = Model.Polya, Iterations = 8192 })], " | ");
    }

    private static void Compare(string name, Func<Random, double> noise, int rows, int exactSweeps)
    {
        Dataset data = Study(noise, rows);
        Fit exact = ExactPolya.Fit(data, Model.Polya, Chains, exactSweeps, Seeds);
        Fit Default(int seed) => Fit.Create(data, new() { Model = Model.Polya, Seed = seed });
        Fit[] fits = [.. Enumerable.Range(0, Seeds).Select(Default)];
        double[] reference = exact.Test().Log10P;
        double[][] logs = Array.ConvertAll(fits, fit => fit.Test().Log10P);
        string Gap(double low, double high)
        {
            var inRange = Enumerable.Range(0, rows).Where(row => reference[row] >= low && reference[row] < high);
            double[] gaps = [.. from log in logs from row in inRange select log[row] - reference[row]];
            double signed = gaps.Median();
            return $"{gaps.Select(Math.Abs).Median():F3} ({(signed < 0 ? '−' : '+')}{Math.Abs(signed):F3})";
        }

        Print($"{name}, {rows:N0}", "exact", [exact], " | ");
        Print("", "default", fits, $"{Gap(-6, -2)} | {Gap(-12, -6)}");
    }

    private static void Print(string data, string sampler, Fit[] fits, string gaps)
    {
        MonitoredQuantity[] scales =
            [.. fits.Select(fit => fit.Diagnostics.Quantities.Single(quantity => quantity.Name == "tree_scale"))];
        double[] draws = [.. scales.SelectMany(scale => scale.Trace.SelectMany(chain => chain))];
        double sweeps = fits.Average(fit => fit.Diagnostics.Iterations);
        double rHat = scales.Select(scale => scale.RHat).Median();
        double sweepsPerDraw = Chains * sweeps / scales.Average(scale => scale.EffectiveSampleSize);

        // Chains that stay apart count as about one draw each, however slow they are.
        string slowness = rHat > 1.5 ? "" : $"{Math.Round(sweepsPerDraw / 10) * 10:N0}";
        string quantiles = $"{draws.Quantile(0.1):F2}, {draws.Median():F2}, {draws.Quantile(0.9):F2}";
        Console.WriteLine($"| {data} | {sampler} | {sweeps:N0} | {quantiles} | {rHat:F2} | {slowness} | {gaps} |");
    }

    // Variances from 5 / χ²(5). Every third row has an effect, of up to 9 standard errors.
    private static Dataset Study(Func<Random, double> noise, int rows)
    {
        var random = new Random(1);
        double[,] values = new double[rows, Kernels.Samples];
        for (int row = 0; row < rows; row++)
        {
            double sd = Math.Sqrt(5 / ChiSquared.Sample(random, 5));
            double effect = row % 3 == 0 ? 9 * random.NextDouble() / Math.Sqrt(Kernels.Samples) : 0;
            for (int j = 0; j < Kernels.Samples; j++)
            {
                values[row, j] = sd * (effect + noise(random));
            }
        }

        return new(new(values));
    }
}
