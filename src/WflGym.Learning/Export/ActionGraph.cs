using WflGym.Learning.Features;
using WflGym.Learning.Heads;
using WflGym.Spaces;

namespace WflGym.Learning.Export;

/// <summary>Turns a policy's outputs into deterministic actions, in ONNX.</summary>
internal static class ActionGraph
{
    public const string OutputName = "action";

    /// <summary>
    /// Adds an output for each leaf. The policy's are laid out by <see cref="ActionLayout"/>, and a
    /// <paramref name="mask"/> has a flag for each of their logits.
    /// </summary>
    public static void Actions(this OnnxGraph graph, Space space, string policy, string? mask)
    {
        var layout = ActionLayout.Of(space);
        string logits = layout.Choices > 0 ? Logits(graph, layout, policy, mask) : "";
        int location = 0;
        int logit = 0;
        foreach (var (name, leaf) in LeafNames.Of(OutputName, space))
        {
            if (leaf is BoxSpace box)
            {
                var ranges = Enumerable.Range(0, box.Length).Select(element => new ActionRange(box, element));
                BoxCurve[] curves = [.. ranges.Select(range => BoxCurve.Between(range.Low, range.High))];
                graph.BoxActions(name, box, graph.Columns(policy, location, box.Length), curves);
                location += box.Length;
            }
            else
            {
                graph.Output(name, leaf, Modes(graph, leaf, logits, logit));
                logit += (int)leaf.TotalChoices();
            }
        }
    }

    /// <summary>Adds the output of a Box, with a location and a curve for each element.</summary>
    public static void BoxActions(this OnnxGraph graph, string name, BoxSpace box, string locations, BoxCurve[] curves)
    {
        // Some runtimes have no float64, so it is used only for values that float32 may not hold.
        var dtype = box.DType is DType.Float32 or DType.Float16 ? DType.Float32 : DType.Float64;
        string offsets = graph.Constant(dtype, curves.Select(curve => curve.Offset));
        string values = graph.Apply("Add", offsets, Term(curve => curve.Tanh, graph.Apply("Tanh", locations)));
        AddIfUsed(curve => curve.Rising, () => Exponential(2));
        AddIfUsed(curve => curve.Falling, () => Exponential(-2));
        AddIfUsed(curve => curve.Sinh, () => graph.Apply("Sinh", ShortOfOpenEnds(graph, locations)));

        string least = graph.Constant(dtype, box.Low.ToDoubles());
        string greatest = graph.Constant(dtype, box.High.ToDoubles());
        string bounded = graph.Clamp(values, least, greatest);
        graph.Output(name, box, box.DType.IsFloat() ? bounded : graph.Apply("Round", bounded));

        string Term(Func<BoxCurve, double> factor, string function) =>
            graph.Apply("Mul", graph.Cast(function, dtype), graph.Constant(dtype, curves.Select(factor)));

        void AddIfUsed(Func<BoxCurve, double> factor, Func<string> function)
        {
            if (curves.Any(curve => factor(curve) != 0))
            {
                values = graph.Apply("Add", values, Term(factor, function()));
            }
        }

        string Exponential(float rate) =>
            graph.Apply("Exp", graph.Apply("Mul", ShortOfOpenEnds(graph, locations), graph.Constant(rate)));
    }

    // Where a mask allows nothing, all of an element's logits fall alike.
    private static string Logits(OnnxGraph graph, ActionLayout layout, string policy, string? mask)
    {
        string logits = graph.Columns(policy, 2 * layout.Continuous, layout.Choices);
        if (mask is null)
        {
            return logits;
        }

        string flags = graph.Cast(graph.ApplyWith("Flatten", [mask], new OnnxAttribute("axis", 1)), DType.Bool);
        string lowered = graph.Apply("Sub", logits, graph.Constant(Categorical.ForbiddenPenalty));
        return graph.Apply("Where", flags, logits, lowered);
    }

    private static string ShortOfOpenEnds(OnnxGraph graph, string locations)
    {
        float limit = (float)Math.Atanh(ActionRange.OpenEnd);
        return graph.Clamp(locations, graph.Constant(-limit), graph.Constant(limit));
    }

    /// <summary>The first of each element's likeliest values.</summary>
    private static string Modes(OnnxGraph graph, ArraySpace leaf, string logits, int firstLogit)
    {
        var elements = Enumerable.Range(0, leaf.Length);
        int widest = (int)elements.Max(leaf.Choices);
        List<long> columns = [];
        foreach (int element in elements)
        {
            // A shorter group is padded with its last logit, and ArgMax takes the first of equals.
            int choices = (int)leaf.Choices(element);
            long first = firstLogit;
            columns.AddRange(Enumerable.Range(0, widest).Select(choice => first + Math.Min(choice, choices - 1)));
            firstLogit += choices;
        }

        string groups = graph.Gather(logits, NdArray.Of<long>([.. columns], [leaf.Length, widest]));
        string modes = graph.ApplyWith("ArgMax", [groups], new("axis", 2), new("keepdims", 0));
        long[] starts = [.. elements.Select(element => (long)leaf.IntegerBoundsAt(element).Low)];
        return graph.Apply("Add", modes, graph.Constant(NdArray.Of<long>(starts)));
    }
}
