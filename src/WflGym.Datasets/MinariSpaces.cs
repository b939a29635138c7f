using System.Collections.Immutable;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace WflGym.Datasets;

/// <summary>Spaces as Minari's metadata has them.</summary>
internal static class MinariSpaces
{
    // Not a JSON writer, which would refuse Python's bare Infinity.
    public static string Write(Space space) =>
        space switch
        {
            BoxSpace box => Object(
                "Box",
                DTypeOf(box),
                ("shape", Sizes(box.Shape)),
                ("low", Nested(box.Low)),
                ("high", Nested(box.High))
            ),
            DiscreteSpace discrete => Object(
                "Discrete",
                DTypeOf(discrete),
                ("start", Invariant($"{discrete.Start}")),
                ("n", Invariant($"{discrete.Count}"))
            ),
            MultiDiscreteSpace multiple => Object(
                "MultiDiscrete",
                DTypeOf(multiple),
                ("nvec", Nested(multiple.Counts)),
                ("start", Nested(multiple.Starts))
            ),
            MultiBinarySpace { Shape: [var size] } => Object("MultiBinary", ("n", Invariant($"{size}"))),
            MultiBinarySpace binary => Object("MultiBinary", ("n", Sizes(binary.Shape))),
            DictSpace dict => Object(
                "Dict",
                ("subspaces", Members(dict.Entries.Select(entry => (entry.Key, Write(entry.Space)))))
            ),
            _ => Object("Tuple", ("subspaces", List(((TupleSpace)space).Items.Select(Write)))),
        };

    public static Space Read(string text) => Read(PythonJson.Parse(text)!);

    /// <summary>Whether a value means the same in both. A Dict's order and a dtype's width may differ.</summary>
    public static bool AreAlike(Space one, Space other)
    {
        if (one.GetType() != other.GetType())
        {
            return false;
        }

        if (one is ArraySpace leaf && other is ArraySpace twin)
        {
            return leaf.Shape.SequenceEqual(twin.Shape)
                && leaf.DType.IsFloat() == twin.DType.IsFloat()
                && Enumerable.Range(0, leaf.Length).All(element => leaf.BoundsAt(element) == twin.BoundsAt(element));
        }

        var twins = Layout.Members(other).ToDictionary();
        return twins.Count == Layout.Members(one).Count()
            && Layout.Members(one).All(part => twins.TryGetValue(part.Name, out var its) && AreAlike(part.Space, its));
    }

    private static Space Read(JsonNode json) =>
        (string?)json["type"] switch
        {
            "Box" => new BoxSpace(ArrayOf(json, "low"), ArrayOf(json, "high")),
            "Discrete" => new DiscreteSpace((long)json["n"]!, (long)json["start"]!),
            "MultiDiscrete" => new MultiDiscreteSpace(ArrayOf(json, "nvec"), ArrayOf(json, "start")),
            "MultiBinary" => new MultiBinarySpace([.. Flatten(json["n"]!).Select(size => (int)size)]),
            "Dict" => new DictSpace([
                .. json["subspaces"]!.AsObject().Select(entry => (entry.Key, Read(entry.Value!))),
            ]),
            "Tuple" => new TupleSpace([.. json["subspaces"]!.AsArray().Select(item => Read(item!))]),
            var type => throw new InvalidDataException($"It has a space of type '{type}', which WflGym lacks."),
        };

    private static NdArray ArrayOf(JsonNode json, string name)
    {
        var dtype = Enum.GetValues<DType>().First(known => known.Name() == (string?)json["dtype"]);
        var shape = ImmutableArray<int>.Empty;
        for (var level = json[name] as JsonArray; level is not null; level = level.FirstOrDefault() as JsonArray)
        {
            shape = shape.Add(level.Count);
        }

        return NdArray.FromDoubles(dtype, shape, [.. Flatten(json[name]!)]);
    }

    private static IEnumerable<double> Flatten(JsonNode json) =>
        json.GetValueKind() switch
        {
            JsonValueKind.Array => json.AsArray().SelectMany(item => Flatten(item!)),
            JsonValueKind.True or JsonValueKind.False => [(bool)json ? 1 : 0],
            JsonValueKind.String => [double.Parse((string)json!, CultureInfo.InvariantCulture)],
            _ => [(double)json],
        };

    private static string Nested(NdArray array) =>
        array.Shape is [var rows, ..]
            ? List(Enumerable.Range(0, rows).Select(row => Nested(array.Row(row))))
            : array.TextAt(0);

    private static (string, string) DTypeOf(ArraySpace leaf) => ("dtype", Quote(leaf.DType.Name()));

    private static string Object(string type, params (string Name, string Json)[] members) =>
        Members(members.Prepend(("type", Quote(type))));

    private static string Members(IEnumerable<(string Name, string Json)> members) =>
        $"{{{string.Join(", ", members.Select(member => $"{Quote(member.Name)}: {member.Json}"))}}}";

    private static string Sizes(ImmutableArray<int> shape) => List(shape.Select(size => Invariant($"{size}")));

    private static string List(IEnumerable<string> items) => $"[{string.Join(", ", items)}]";

    private static string Quote(string text) => JsonValue.Create(text).ToJsonString();
}
