using PartialBayes;

var data = new Dataset(new MatrixView(Simulation.Draw(rows: 500, samples: 12, shape: 1, effectSize: 4).Values));
foreach (Model model in new[] { Model.Normal, Model.Polya })
{
    TestTable table = Fit.Create(data, new FitOptions { Model = model }).Test();
    int found = table.AdjustedPValue.Count(p => p <= 0.1);
    Console.WriteLine($"{model.ToString().ToLowerInvariant()}: {found} discoveries at 10% FDR");
}
