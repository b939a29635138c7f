using System.Buffers;
using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Grpc.Core;
using WflGym.Server.Sessions;

namespace WflGym.Server.Access;

/// <summary>Checks a call's token and size before any of its message is buffered.</summary>
internal sealed class AccessGuard(ServiceOptions options, ServerTelemetry telemetry)
{
    private const string Scheme = "Bearer ";
    private const int FrameHeaderBytes = 5;

    // Comparing hashes takes the same time whatever the length or content of a guess.
    private readonly byte[]? _tokenHash = Credentials.CheckToken(options.Token) is { } token ? Hash(token) : null;

    public bool RequiresToken => _tokenHash is not null;

    public bool Accepts(string? token) =>
        _tokenHash is null || CryptographicOperations.FixedTimeEquals(Hash(token ?? ""), _tokenHash);

    public bool Accepts(HttpRequest request)
    {
        string header = request.Headers.Authorization.ToString();
        return Accepts(
            header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) ? header[Scheme.Length..].Trim() : null
        );
    }

    /// <summary>Puts gRPC endpoints behind this guard.</summary>
    public void Protect(IEndpointConventionBuilder endpoints) =>
        endpoints.Finally(endpoint =>
        {
            var call = endpoint.RequestDelegate!;
            endpoint.RequestDelegate = async context =>
            {
                if (await AdmitAsync(context))
                {
                    await call(context);
                    ExplainParseFailure(context.Response);
                }
            };
        });

    private static string StatusText(StatusCode code) => Invariant($"{(int)code}");

    private static byte[] Hash(string token) => SHA256.HashData(Encoding.UTF8.GetBytes(token));

    // gRPC enforces the size too, on every message, but its error does not name the limit.
    private static async ValueTask<long> PeekMessageSizeAsync(HttpRequest request)
    {
        var buffer = (await request.BodyReader.ReadAtLeastAsync(FrameHeaderBytes)).Buffer;
        long size =
            buffer.Length < FrameHeaderBytes
                ? 0
                : BinaryPrimitives.ReadUInt32BigEndian(buffer.Slice(1, sizeof(uint)).ToArray());
        request.BodyReader.AdvanceTo(buffer.Start);
        return size;
    }

    // A unary request is parsed before interceptors run, so that is the only failure which gRPC can still call UNKNOWN.
    private void ExplainParseFailure(HttpResponse response)
    {
        if (!response.HasStarted && response.Headers.GrpcStatus == StatusText(StatusCode.Unknown))
        {
            Refuse(response, ErrorInterceptor.Unparsable());
        }
    }

    private void Refuse(HttpResponse response, WflGymException refusal)
    {
        telemetry.CountError(refusal.Reason);
        var (error, headers) = (refusal.ToRpc(), response.Headers);
        headers.ContentType = "application/grpc";
        headers.GrpcStatus = StatusText(error.StatusCode);
        headers.GrpcMessage = Uri.EscapeDataString(error.Status.Detail);
        headers[error.Trailers[0].Key] = Convert.ToBase64String(error.Trailers[0].ValueBytes);
    }

    private async ValueTask<bool> AdmitAsync(HttpContext context)
    {
        try
        {
            if (!Accepts(context.Request))
            {
                telemetry.Log.TurnedAway(Caller.NameOf(context));
                throw new WflGymException(
                    ErrorReason.Unauthenticated,
                    "Expected this server's token, but the call has none or another. Set WFLGYM_TOKEN to it."
                );
            }

            // Kestrel's own limits on a body would cut off large checkpoints and long or idle streams, and reading fixes them in place.
            context
                .Features.Get<Microsoft.AspNetCore.Http.Features.IHttpMaxRequestBodySizeFeature>()
                ?.MaxRequestBodySize = null;
            context
                .Features.Get<Microsoft.AspNetCore.Server.Kestrel.Core.Features.IHttpMinRequestBodyDataRateFeature>()
                ?.MinDataRate = null;
            ServerLimits.Require(
                await PeekMessageSizeAsync(context.Request),
                options.Limits.MaxMessageBytes,
                "max-message-bytes",
                "bytes in a message"
            );
            return true;
        }
        catch (WflGymException refusal)
        {
            Refuse(context.Response, refusal);
            return false;
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            return false;
        }
    }
}
