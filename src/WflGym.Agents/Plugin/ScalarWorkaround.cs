using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;

namespace WflGym.Agents.Plugin;

/// <summary>
/// TorchSharp wraps every number in a <c>Scalar</c>, even the 1 that <c>a + b</c> implies, and gives libtorch its bare
/// handle. Optimised code drops the wrapper at that point, so a collection during the call frees the number in use, and
/// libtorch throws or reads garbage. Unoptimised code keeps its arguments to the end. So the methods that take a
/// <c>Scalar</c> are marked as not to be optimised, in a copy in memory, and the learners can use operators freely.
/// </summary>
internal static class ScalarWorkaround
{
    public const string AssemblyName = "TorchSharp";

    // In a row of the MethodDef table, the implementation flags follow the body's address (ECMA-335, II.22.26).
    private const int FlagsOffset = sizeof(int);
    private const byte Unoptimised = (byte)(MethodImplAttributes.NoOptimization | MethodImplAttributes.NoInlining);

    public static MemoryStream ReadMendedCopy(string path)
    {
        byte[] image = File.ReadAllBytes(path);
        using var file = new PEReader([.. image]);
        var metadata = file.GetMetadataReader();
        int table = file.PEHeaders.MetadataStartOffset + metadata.GetTableMetadataOffset(TableIndex.MethodDef);
        int rowSize = metadata.GetTableRowSize(TableIndex.MethodDef);
        foreach (var method in MethodsWithAScalar(metadata))
        {
            int row = MetadataTokens.GetRowNumber(method) - 1;
            image[table + (row * rowSize) + FlagsOffset] |= Unoptimised;
        }

        return new MemoryStream(image);
    }

    // A chance match of the bytes only makes one more method slower.
    private static IEnumerable<MethodDefinitionHandle> MethodsWithAScalar(MetadataReader metadata)
    {
        byte[] scalar = ScalarInASignature(metadata);
        return metadata.MethodDefinitions.Where(method =>
        {
            byte[] signature = metadata.GetBlobBytes(metadata.GetMethodDefinition(method).Signature);
            return signature.AsSpan().IndexOf(scalar) >= 0;
        });
    }

    private static byte[] ScalarInASignature(MetadataReader metadata)
    {
        var scalar = metadata.TypeDefinitions.Single(type =>
            metadata.StringComparer.Equals(metadata.GetTypeDefinition(type).Name, "Scalar")
        );
        var encoded = new BlobBuilder();
        new SignatureTypeEncoder(encoded).Type(scalar, isValueType: false);
        return encoded.ToArray();
    }
}
